from cutwatch_agent.cli import main

main()
