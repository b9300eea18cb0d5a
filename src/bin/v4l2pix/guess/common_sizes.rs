//! Lists the picture sizes of common cameras, video standards and screens.

use gstv4l2pix::format::Size;

/// The sizes that video and image sensors have, as width and height.
#[rustfmt::skip]
const CAMERAS: &[(usize, usize)] = &[
    // Thermal and time-of-flight cameras.
    (32, 24), (80, 60), (160, 120), (256, 192), (384, 288), (512, 424), (640, 512), (640, 576),
    // Standard-definition video and webcams.
    (176, 144), (352, 240), (352, 288), (424, 240), (432, 240), (480, 270), (640, 360), (640, 400),
    (704, 480), (704, 576), (720, 480), (720, 576), (752, 480), (768, 576), (848, 480),
    (864, 480), (960, 540), (960, 720), (1280, 960),
    // Image sensors.
    (1296, 972), (1440, 1080), (1456, 1088), (1536, 864), (1640, 1232), (2028, 1080), (2028, 1520),
    (2048, 1080), (2304, 1296), (2448, 2048), (2560, 1920), (2592, 1944), (2688, 1520), (3264, 2448),
    (3280, 2464), (4000, 3000), (4032, 3024), (4056, 3040), (4096, 2160), (4096, 3072), (4208, 3120),
    (4608, 2592), (4656, 3496),
];

/// The sizes that screens have, as width and height. A screen may also be turned on its side.
#[rustfmt::skip]
const SCREENS: &[(usize, usize)] = &[
    // Embedded panels.
    (128, 64), (128, 128), (160, 128), (240, 135), (240, 240), (320, 240), (400, 240), (480, 272),
    (480, 320), (480, 480), (800, 480), (854, 480), (1024, 600),
    // Monitors and televisions.
    (640, 480), (800, 600), (1024, 768), (1280, 720), (1280, 800), (1280, 1024), (1366, 768),
    (1440, 900), (1600, 900), (1600, 1200), (1680, 1050), (1920, 1080), (1920, 1200), (2048, 1536),
    (2560, 1440), (2560, 1600), (3840, 2160),
    // Phones.
    (1440, 720), (1600, 720), (2160, 1080), (2340, 1080), (2400, 1080),
    // Electronic paper.
    (1024, 758), (1200, 825), (1448, 1072), (1648, 1236), (1680, 1264), (1872, 1404), (1920, 1440),
];

/// Iterates over the common picture sizes.
pub fn all() -> impl Iterator<Item = Size> {
    let portrait = SCREENS.iter().map(|&(width, height)| (height, width)).filter(|(a, b)| a != b);
    let sizes = CAMERAS.iter().chain(SCREENS).copied().chain(portrait);
    sizes.map(|(width, height)| Size { width, height })
}

/// Returns whether `size` is that of a common camera, video standard or screen.
pub fn contains(size: Size) -> bool {
    all().any(|common| common == size)
}
