# Sourced by driver-vm and board-vm, after common.sh: builds a QEMU guest from Debian's kernel
# packages, and runs a command in it. Nothing from those packages is installed on the host.
# shellcheck shell=bash disable=SC2154 # common.sh sets cache_dir, caller_dir and work_dir.

# Chooses the guest's architecture, kernel and emulator to suit the programs in the folder ROOT.
select_machine() {
  [[ -r $1/bin/bash ]] || fail "the guest needs /bin/bash, and $1 has none"
  # These two bytes of an ELF file are its machine type.
  case $(($(od -An -tu2 -j18 -N2 "$1/bin/bash"))) in
    62)
      architecture=amd64 kernel_package=linux-image-amd64 console=ttyS0
      emulator_package=qemu-system-x86 emulator=(qemu-system-x86_64 -cpu max)
      ;;
    40)
      architecture=armhf kernel_package=linux-image-armmp console=ttyAMA0
      # This kernel cannot address the PCI bus if QEMU puts it above 4 GB.
      emulator_package=qemu-system-arm emulator=(qemu-system-arm -machine 'virt,highmem=off' -cpu cortex-a15)
      ;;
    *) fail "the guest runs x86-64 or 32-bit ARM programs, and $1 has others" ;;
  esac
}

# Downloads Debian packages and unpacks them into ./kernel.
unpack() {
  local package
  apt-get download -qq "$@"
  for package in *.deb; do
    dpkg-deb -x "$package" kernel
    rm "$package"
  done
}

# unpack_headers VERSION: unpacks the files that are needed to build modules for a kernel.
unpack_headers() {
  local tools
  need_packages make gcc libelf1
  mapfile -t tools < <(dependencies "linux-headers-$1" | grep -E '^linux-(headers|kbuild)-')
  unpack "linux-headers-$1" "${tools[@]}"
  sed -i "s#/usr/src/#$PWD/kernel/usr/src/#" "kernel/usr/src/linux-headers-$1/Makefile"
}

# Prints the packages that a package depends on.
dependencies() { apt-cache depends "$1" | awk '/Depends/ { print $2 }'; }

unpack_default_kernel() { unpack "$(dependencies "$kernel_package" | sed -n 1p)"; }

# unpack_drivers VERSION FOLDER PATH...: extracts paths below drivers/media in a kernel's source
# into FOLDER.
unpack_drivers() {
  local linux paths=("${@:3}")
  linux=linux-source-$(cut -d. -f1,2 <<<"$1")
  unpack "$linux"
  mkdir -p "$2"
  tar -xf "kernel/usr/src/$linux.tar.xz" -C "$2" --strip-components=3 "${paths[@]/#/$linux/drivers/media/}"
}

# build_modules VERSION FOLDER [MAKE_ARGUMENT...]: builds the modules in FOLDER, and adds them to
# the unpacked kernel in preference to any of Debian's that have the same names.
build_modules() {
  local headers=$PWD/kernel/usr/src/linux-headers-$1
  [[ $architecture == "$(dpkg --print-architecture)" ]] || fail "cannot build $2 for an $architecture guest"
  [[ -d $headers ]] || unpack_headers "$1"
  make -s -j"$(nproc)" -C "$headers" M="$PWD/$2" CONFIG_DEBUG_INFO_BTF_MODULES= "${@:3}" modules >&2
  install -D -t "kernel/lib/modules/$1/updates" "$2"/*.ko
}

# Prints the guest's first process, which loads the modules, mounts the host's folders, runs the
# command and powers off.
init_script() {
  cat <<'INIT'
#!/bin/busybox sh
/bin/busybox --install -s /bin
while read -r module parameters; do insmod "/modules/$module" $parameters; done </modules/order
options=trans=virtio,version=9p2000.L,msize=512000
mount -t 9p -o $options,ro,cache=loose root /host
mount -t 9p -o $options,cache=mmap job /host/mnt
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mount -t debugfs debug /host/sys/kernel/debug
mount -t devtmpfs dev /host/dev
mkdir /host/dev/shm && mount -t tmpfs shm /host/dev/shm
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/dev/shm TMPDIR=/dev/shm
chroot /host /bin/bash -c 'cd /mnt && exec bash job.sh' >/host/mnt/job.log 2>&1
echo $? >/host/mnt/job.status
poweroff -f
INIT
}

# pack_guest VERSION GUEST 'MODULE [PARAMETER...]'...: writes the unpacked kernel to the folder
# GUEST, with an initrd that loads the modules in the given order, each after its dependencies.
pack_guest() {
  local version=$1 guest=$2 entry file parameters
  depmod -b kernel "$version"
  mkdir -p initrd/{bin,modules,host} "$guest"
  for entry in virtio_pci 9pnet_virtio 9p "${@:3}"; do
    # shellcheck disable=SC2086 # The entry is split into the module's name and its parameters.
    modprobe -C /dev/null -d kernel -S "$version" --show-depends $entry
  done | awk '$1 == "insmod" && !seen[$2]++' | while read -r _ file parameters; do
    cp "$file" initrd/modules/
    echo "$(basename "$file" .xz) $parameters"
  done >initrd/modules/order
  # Decompressing the modules would take the emulated CPU several seconds at every boot.
  find initrd/modules -name '*.xz' -exec unxz {} +
  unpack busybox-static
  cp "$(find kernel -type f -path '*/bin/busybox')" initrd/bin/
  init_script >initrd/init
  chmod +x initrd/init
  (cd initrd && find . | cpio -o -H newc --quiet) >"$guest/initrd.cpio"
  # The kernel is moved last, because its presence marks the guest as complete.
  mv "kernel/boot/vmlinuz-$version" "$guest/vmlinuz"
}

# run_in_guest KEY ROOT FOLDER COMMAND: runs COMMAND in a guest, prints its output, and exits with
# its status. Guests are cached by KEY, which must change whenever their contents would. If there is
# none for KEY yet, the caller's function `build_guest GUEST` is run in an empty folder.
run_in_guest() {
  local guest root folder
  root=$(cd "$caller_dir" && realpath "$2") folder=$(cd "$caller_dir" && realpath "$3")
  select_machine "$root"
  guest=$cache_dir/guest-$({ init_script && echo "$architecture $1"; } | sha256sum | cut -c1-8)
  need_packages "$emulator_package" cpio kmod xz-utils
  if [[ ! -f $guest/vmlinuz ]]; then
    (
      make_work_dir
      cd "$work_dir" || exit
      use_apt_of "$architecture"
      build_guest "$guest"
    )
  fi

  printf '%s\n' "$4" >"$folder/job.sh"
  rm -f "$folder"/job.{log,status}
  # In QEMU's options, a comma in a path is written as two commas.
  timeout 1800 "${emulator[@]}" -accel tcg -smp 2 -m 2048 -nographic -no-reboot -nic none \
    -kernel "$guest/vmlinuz" -initrd "$guest/initrd.cpio" -append "console=$console quiet panic=-1" \
    -virtfs "local,path=${root//,/,,},mount_tag=root,security_model=none,readonly=on,multidevs=remap" \
    -virtfs "local,path=${folder//,/,,},mount_tag=job,security_model=none" \
    </dev/null >"$folder/console.log" 2>&1 || true
  [[ ! -f $folder/job.log ]] || cat "$folder/job.log"
  [[ -f $folder/job.status ]] || fail "the guest did not finish; its console said: $(tail "$folder/console.log")"
  exit "$(<"$folder/job.status")"
}
