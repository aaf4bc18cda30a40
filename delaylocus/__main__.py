from delaylocus._command import main

main()
