"""Mixed-integer programs, and their search with HiGHS as the repair. It knows no learning."""
