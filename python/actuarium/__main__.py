from actuarium.cli import main

raise SystemExit(main())
