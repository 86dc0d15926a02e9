from pbap.cli.main import main

main()
