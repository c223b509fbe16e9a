#!/usr/bin/env bash
# Sets up .venv beside this script, then deploys, simulates or tests.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
venv=$root/.venv

fail() {
    echo "deploy.sh: $1" >&2
    exit 1
}

# install NAME [EXTRAS]: once for each change of pyproject.toml, and again if the checkout has moved.
install() {
    local wanted
    wanted="$root $(cksum <"$root/pyproject.toml")"
    [ "$(cat "$venv/installed-$1" 2>/dev/null)" = "$wanted" ] && return
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        local python=${PYTHON:-python3}
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null ||
            fail "this needs Python 3.10 or later as python3, or in \$PYTHON"
        "$python" -m venv --clear "$venv" || fail "cannot make $venv; on Debian or Ubuntu, install python3-venv"
    fi
    echo "Installing the tools into $venv ..." >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${2:-}" >&2 ||
        fail "the install failed; check the network and run this again"
    echo "$wanted" | tee "$venv/installed-$1" >"$venv/installed-tools"
}

case "${1:-}" in
-h | --help)
    cat <<'USAGE'
./deploy.sh [FILE] [--port PORT] [--hold] [--example-site] [--user CODE]
    Put the firmware and FILE (default: tracker.toml) on a board, set its clock and start it.
    --user adds your own code, as user.py.
./deploy.sh --simulate [OPTIONS]    Run a day with no board; --simulate --help lists the options.
./deploy.sh --init [FILE]           Ask a few questions and write a settings file.
./deploy.sh --test [PYTEST OPTIONS] Run the quick tests; with --all, the long and emulated runs too.
                                    With --no-skips, a test that would be skipped fails.
USAGE
    ;;
--simulate)
    install tools
    exec "$venv/bin/python" -m soltracker sim "${@:2}"
    ;;
--init)
    install tools
    exec "$venv/bin/python" -m soltracker init "${@:2}"
    ;;
--test)
    install tests "[test]"
    cd "$root"
    exec "$venv/bin/python" -m pytest -n auto --maxschedchunk 1 "${@:2}"
    ;;
*)
    install tools
    exec "$venv/bin/python" -m soltracker deploy "$@"
    ;;
esac
