#!/bin/sh
# Installs Icarus Verilog, Verilator, ngspice, SCRAM and Chromium with the system's package manager,
# if missing.
set -eu

has() { command -v "$1" >/dev/null; }

missing=""
for tool in iverilog verilator ngspice scram; do
    has "$tool" || missing="$missing $tool"
done
has chromium || has chromium-browser || has google-chrome || missing="$missing chromium"
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo

echo "The tests need:$missing. Installing with the system's package manager."
if has apt-get; then
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $missing
elif has dnf; then
    $as_root dnf install -y $missing
elif has pacman; then
    $as_root pacman -S --needed --noconfirm $missing
elif has brew; then
    brew install $(echo "$missing" | sed s/iverilog/icarus-verilog/)
else
    echo "Found none of apt-get, dnf, pacman and brew. Install$missing, and try again." >&2
    exit 1
fi
