from ccilportal.cli import main

main()
