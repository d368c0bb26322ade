from loadspec.cli import main

main()
