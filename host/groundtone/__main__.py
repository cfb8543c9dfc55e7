from groundtone.cli import main

raise SystemExit(main())
