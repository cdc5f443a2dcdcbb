"""The `stmod` command with no figures and no report, which take longer than most tests' solving."""

if __name__ == "__main__":
    from stmod import cli, stages

    stages.Step.draw = stages.write_report = lambda *_: None
    cli.main()
