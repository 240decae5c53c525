from taktline.cli import main

main()
