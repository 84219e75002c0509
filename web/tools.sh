# need COMMAND PACKAGE...: installs Debian's packages if the command is missing.
need() {
  command -v "$1" >/dev/null && return
  local as_root=
  [ "$(id -u)" = 0 ] || as_root=sudo
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${@:2}"
}
