# The README's commands on Linux, macOS and Windows. They are read from the README, so that what is
# tested is what a user types.
name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}

      # The test of the real window skips itself without these.
      - name: Install an X server
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends xvfb openbox xdotool

      - name: Run the scenes, the quick tests and the slow tests
        if: runner.os != 'Windows'
        shell: bash
        run: |
          grep '^python3 -m venv' README.md | while read -r command; do
            echo "$command"
            sh -c "$command" </dev/null
          done

      # The launcher `py` would choose the runner's newest Python, and not that of the matrix.
      - name: Run the same in the Command Prompt
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $commands = @(Get-Content README.md) -match '^py -m venv' -replace '^py ', 'python '
          if (-not $commands) { throw 'README.md has no commands for Windows' }
          foreach ($command in $commands) {
            Set-Content "$env:RUNNER_TEMP\command.cmd" $command
            cmd /d /c "$env:RUNNER_TEMP\command.cmd"
            if ($LASTEXITCODE -ne 0) { exit $LASTEXITCODE }
          }
