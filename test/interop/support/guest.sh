#!/bin/sh
# guest.sh SCRIPT: runs a shell script under a user-mode Linux kernel that has SCTP, then powers off.
# The guest sees the host's files read-only, but for the script's folder and its own /run.
# If the network namespace has a tap0, the guest is 192.0.2.2 and 2001:db8::2 on it.
set -eu

if [ $$ != 1 ]; then
  script=$(realpath "$1")
  network=
  if ip link show tap0 >/dev/null 2>&1; then network=eth0=tuntap,tap0; fi
  # The kernel is many processes, and signals its whole group when it halts: keep them to themselves.
  exec unshare --pid --fork --kill-child setsid -w linux.uml mem=1G quiet con=null con0=null,fd:1 \
    root=/dev/root rootfstype=hostfs rootflags=/ ro $network uml_dir="$(dirname "$script")" \
    init="$(realpath "$0")" SCRIPT="$script" NODE_FOLDER="$(dirname "$(command -v node)")" </dev/null
fi

# From here on, this is the guest's init.
trap 'busybox poweroff -f' EXIT
export PATH="$NODE_FOLDER:/usr/sbin:/usr/bin:/sbin:/bin" TMPDIR=/run
folder=$(dirname "$SCRIPT")
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /run
busybox mount -t hostfs -o "$folder" none "$folder"
mkdir -p /run/m/lib/modules
ln -s "/usr/lib/uml/modules/$(uname -r)" /run/m/lib/modules/
modprobe -d /run/m -a ipv6 sctp
# The default hash is a module that the kernel cannot find, and `listen` would fail.
echo none >/proc/sys/net/sctp/cookie_hmac_alg
ip link set lo up
if ip link set eth0 up 2>/dev/null; then
  ip address add 192.0.2.2/24 dev eth0
  ip address add 2001:db8::2/64 dev eth0 nodad
fi
sh "$SCRIPT"
