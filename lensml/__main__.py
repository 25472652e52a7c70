from lensml.cli import main

main()
