from mrta.cli.main import main

main()
