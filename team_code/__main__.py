from team_code.cli.main import main

raise SystemExit(main())
