from cutwatch_agent.cli.exit_status import main

main()
