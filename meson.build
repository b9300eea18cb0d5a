project(
  'gst-plugin-v4l2pix',
  version: run_command('sed', '-n', 's/^version = "\\(.*\\)"/\\1/p', 'Cargo.toml', check: true).stdout().strip(),
  license: 'MPL-2.0',
  meson_version: '>= 1.0',
  # The prefix is /usr because a distribution's GStreamer does not search /usr/local for plugins.
  default_options: ['prefix=/usr', 'buildtype=release'],
)

gstreamer_packages = ['gstreamer-1.0', 'gstreamer-base-1.0', 'gstreamer-video-1.0']
foreach package : gstreamer_packages
  dependency(package, version: '>= 1.22', method: 'pkg-config')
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
plugin_dir = get_option('libdir') / 'gstreamer-1.0'

searched_dir = dependency('gstreamer-1.0').get_variable('pluginsdir')
if 'libgstv4l2pix.so' in libraries and get_option('prefix') / plugin_dir != searched_dir
  warning(
    'The plugin goes to @0@, but GStreamer looks in @1@.'.format(get_option('prefix') / plugin_dir, searched_dir),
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
if 'libgstv4l2pix.so' in libraries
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
