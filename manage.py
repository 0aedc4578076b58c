#!/usr/bin/env python
from desk.runtime.cli import main

if __name__ == "__main__":
    main()
