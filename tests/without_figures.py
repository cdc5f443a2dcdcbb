"""The `stmod` command with no figures and no report, which take longer than most tests' solving."""

if __name__ == "__main__":
    from stmod import cli, steps

    steps.Step.draw = steps.write_report = lambda *_: None
    cli.main()
