from lotcore._cli import main

main()
