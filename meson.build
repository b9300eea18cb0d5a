project(
  'gst-plugin-v4l2pix',
  version: run_command('sed', '-n', 's/^version = "\\(.*\\)"/\\1/p', 'Cargo.toml', check: true).stdout().strip(),
  license: 'MPL-2.0',
  meson_version: '>= 1.0',
  # The prefix is /usr because a distribution's GStreamer does not search /usr/local for plugins.
  default_options: ['prefix=/usr', 'buildtype=release'],
)

gstreamer_packages = ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-video-1.0']
gstreamer = []
foreach package : gstreamer_packages
  gstreamer += dependency(package, version: '>= 1.22', method: 'pkg-config')
endforeach
cargo = find_program('cargo', version: '>= 1.92')

libraries = []
if get_option('default_library') != 'static'
  libraries += 'libgstv4l2pix.so'
endif
if get_option('default_library') != 'shared'
  libraries += 'libgstv4l2pix.a'
endif

profile = get_option('optimization') in ['0', 'g'] ? 'dev' : 'release'
cargo_environment = {
  'CARGO': cargo.full_path(),
  'CARGO_TARGET_DIR': meson.current_build_dir() / 'cargo',
  'CARGO_PROFILE_@0@_DEBUG'.format(profile.to_upper()): get_option('debug').to_string(),
}

if host_machine.system() != 'linux' or host_machine.endian() != 'little'
  error('The plugin needs Linux on a little-endian CPU, but the target is @0@-endian @1@.'.format(
    host_machine.endian(), host_machine.system()))
endif

if meson.is_cross_build()
  # Nothing here is written in C, but Rust links through the C compiler.
  add_languages('c', native: false)
  cc = meson.get_compiler('c')
  if not cc.has_function('gst_video_info_new', dependencies: gstreamer)
    error(
      'The cross compiler cannot link the GStreamer that pkg-config found in @0@.'.format(
        gstreamer[0].get_variable('libdir')),
      'Check sys_root and pkg_config_libdir in the cross file.',
    )
  endif
  link_args = get_option('c_link_args')
  if cc.get_linker_id() in ['ld.gold', 'ld.lld', 'ld.mold']
    link_args += '-fuse-ld=' + cc.get_linker_id().split('.')[1]
  endif
  # meson reveals the whole of the `rust` entry only if it is asked for a Rust compiler.
  if not find_program('rust', required: false).found()
    rust = find_program('rustc')
  elif add_languages('rust', native: false, required: false)
    rust = meson.get_compiler('rust').cmd_array()
  else
    error(
      'The rust entry in the cross file cannot build a program. Its target must match the c entry,',
      'and have a standard library. The log has the messages from rustc.',
    )
  endif
  translation = run_command(
    find_program('scripts/meson-cross'),
    cargo_environment['CARGO_TARGET_DIR'], host_machine.cpu_family(),
    'cargo:', cargo, get_option('wrap_mode') == 'nodownload' ? '--offline' : [],
    'rust:', rust,
    'c:', cc.cmd_array(),
    'c_args:', get_option('c_args'),
    'c_link_args:', link_args,
    'pkg_config:', find_program('pkg-config', 'pkgconfig'),
    'pkg_config_libdir:', meson.get_external_property('pkg_config_libdir', []),
    'pkg_config_path:', get_option('pkg_config_path'),
    'sys_root:', meson.get_external_property('sys_root', []),
    check: false,
  )
  if translation.returncode() != 0
    error(translation.stderr())
  endif
  foreach line : translation.stdout().strip().split('\n')
    setting = line.split('\t')
    cargo_environment += {setting[0]: setting[1]}
  endforeach
  summary({
    'Rust target': cargo_environment['CARGO_BUILD_TARGET'],
    'rustc options': ' '.join(cargo_environment['CARGO_ENCODED_RUSTFLAGS'].split('\x1f')),
  })
endif

plugin_dir = get_option('libdir') / 'gstreamer-1.0'
searched_dir = gstreamer[0].get_variable('pluginsdir')
# Some versions of pkg-config put the sysroot in front.
sysroot = meson.get_external_property('sys_root', '')
installed_dir = get_option('prefix') / plugin_dir
if 'libgstv4l2pix.so' in libraries and searched_dir not in [installed_dir, sysroot + installed_dir]
  warning(
    'The plugin goes to @0@, but GStreamer looks in @1@.'.format(installed_dir, searched_dir),
    'Set --prefix and --libdir to match, or set GST_PLUGIN_PATH when you use it.',
  )
endif

meson_cargo = find_program('scripts/meson-cargo')
plugin = custom_target(
  'gstv4l2pix',
  command: [meson_cargo, profile, '@DEPFILE@', '@OUTPUT@'],
  env: cargo_environment,
  output: libraries,
  depfile: 'gstv4l2pix.d',
  depend_files: ['Cargo.toml', 'Cargo.lock'],
  console: true,
  install: true,
  install_dir: plugin_dir,
)

# A static-only build is meant for linking into an application, so it leaves out the command.
if get_option('command') and 'libgstv4l2pix.so' in libraries
  custom_target(
    'v4l2pix',
    command: [meson_cargo, profile, '@DEPFILE@', '@OUTPUT@'],
    env: cargo_environment,
    output: 'v4l2pix',
    depfile: 'v4l2pix.d',
    depend_files: ['Cargo.toml', 'Cargo.lock'],
    console: true,
    install: true,
    install_dir: get_option('bindir'),
  )
endif

if 'libgstv4l2pix.a' in libraries
  import('pkgconfig').generate(
    name: 'gstv4l2pix',
    description: 'The v4l2pix GStreamer plugin, for static linking',
    # GIO is required because GLib's Rust bindings call it when they construct an object.
    requires: gstreamer_packages + ['gio-2.0'],
    libraries: ['${prefix}' / plugin_dir / 'libgstv4l2pix.a', '-lm', '-ldl', '-pthread'],
  )
endif

# The tests run on the build machine, which cannot load a cross-compiled plugin.
if meson.is_cross_build()
  subdir_done()
endif
if 'libgstv4l2pix.so' in libraries
  inspect = find_program('gst-inspect-1.0', required: false, disabler: true)
  test('load', inspect, args: [plugin[0].full_path()], depends: plugin)
endif
test(
  'cargo',
  cargo,
  args: ['test', '--locked'],
  env: cargo_environment + {'G_DEBUG': 'fatal-warnings'},
  workdir: meson.current_source_dir(),
  timeout: 0,
)
