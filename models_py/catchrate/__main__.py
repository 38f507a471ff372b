from catchrate.cli import main

main()
