from ictalab.cli import main

main()
