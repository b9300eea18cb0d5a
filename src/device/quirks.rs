//! The ways in which particular drivers depart from the V4L2 specification.
//!
//! This is the only place where a driver is recognised by its name.

use super::mode::Mode;
use crate::format::{Format, Namespace};

/// Pairs of pixel formats for Rockchip's vendor driver. The first is the format that the driver
/// reports for 10- or 12-bit samples. The second describes the "compact" rows that it may really
/// store, in which samples are packed without gaps, lowest bit first.
const COMPACT_FORMATS: [(&str, &str); 10] = [
    ("RG10", "BayerRG10p"),
    ("BA10", "BayerGR10p"),
    ("GB10", "BayerGB10p"),
    ("BG10", "BayerBG10p"),
    ("Y10", "Mono10p"),
    ("RG12", "BayerRG12p"),
    ("BA12", "BayerGR12p"),
    ("GB12", "BayerGB12p"),
    ("BG12", "BayerBG12p"),
    ("Y12", "Mono12p"),
];

/// The workarounds that a driver needs. The default is a driver that needs none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quirks {
    /// The driver is v4l2loopback. It has the interface of a buffer queue, but is really a ring
    /// buffer that one writer shares with any number of readers.
    pub is_loopback: bool,
    /// The driver needs its media graph to be configured, but does not set `V4L2_CAP_IO_MC`.
    pub lacks_io_mc_flag: bool,
    /// The driver does not start while its V4L2 node for the sensor's embedded data is open but not
    /// streaming.
    pub waits_for_open_metadata_node: bool,
    /// The driver does not start until every video node with an enabled link is streaming.
    pub waits_for_all_linked_nodes: bool,
    /// The driver accepts the `_1X16` YUV bus codes, but lists pixel formats only for `_2X8` ones.
    pub omits_1x16_yuv_codes: bool,
    /// The driver may pack 10- and 12-bit samples without gaps, while it reports the pixel format
    /// that has 16 bits for each sample. Only the stride shows that a row is packed.
    pub has_compact_rows: bool,
    /// How many more buffers than usual must be queued before the driver returns a frame.
    pub extra_queued_buffers: usize,
    /// A likely reason, particular to this driver, why no frames arrive.
    pub stall_hint: Option<&'static str>,
}

impl Quirks {
    /// Returns the quirks of the driver whose name `VIDIOC_QUERYCAP` gives as `driver`.
    pub fn of_driver(driver: &str) -> Self {
        let none = Self::default();
        match driver {
            "v4l2 loopback" => Self {
                is_loopback: true,
                stall_hint: Some("the program that plays to it has paused or stopped"),
                ..none
            },
            "uvcvideo" => Self {
                stall_hint: Some(
                    "every frame is damaged, so uvcvideo drops it (try a smaller size, or another \
                     USB port or cable)",
                ),
                ..none
            },
            // Mainline Linux has a different driver of the same name. These workarounds are for the
            // one in Raspberry Pi OS, and have no effect on the mainline one.
            "unicam" => Self {
                waits_for_open_metadata_node: true,
                omits_1x16_yuv_codes: true,
                stall_hint: Some("another program has opened the unicam-embedded node"),
                ..none
            },
            "rp1-cfe" => Self {
                waits_for_all_linked_nodes: true,
                stall_hint: Some(
                    "another video node has an enabled link but is not streaming (see \
                     `media-ctl -p`)",
                ),
                ..none
            },
            // Allwinner's driver was called sun6i-video until Linux 6.1.
            "ipu3-cio2" | "sun6i-csi" | "sun6i-video" => Self { lacks_io_mc_flag: true, ..none },
            "rkcif" => Self { has_compact_rows: true, ..none },
            // The Jetson Nano returns frame N only when frame N + 2 starts.
            "tegra-video" => Self { extra_queued_buffers: 1, ..none },
            _ => none,
        }
    }

    /// Returns the pixel format in which the driver really stores frames when it reports `mode`, or
    /// `None` if the plugin does not know that format.
    pub fn stored_format(self, mode: &Mode) -> Option<&'static Format> {
        let reported = Format::from_fourcc(mode.fourcc)?;
        let unpacked_row_bytes = reported.layout.row_bytes(mode.width as usize);
        let is_compact = (1..unpacked_row_bytes).contains(&(mode.strides[0] as usize));
        let compact =
            self.compact_formats().find(|&(unpacked, _)| is_compact && unpacked == reported);
        Some(compact.map_or(reported, |(_, compact)| compact))
    }

    /// Returns the FourCC to request in order to get frames in `format`, or `None` if the driver
    /// has no way to name that format.
    pub fn fourcc_for(self, format: &Format) -> Option<u32> {
        let unpacked = self.compact_formats().find(|&(_, compact)| compact == format);
        unpacked.map_or(format, |(unpacked, _)| unpacked).fourcc()
    }

    fn compact_formats(self) -> impl Iterator<Item = (&'static Format, &'static Format)> {
        all_compact_formats().filter(move |_| self.has_compact_rows)
    }
}

/// Returns the formats that have no FourCC of their own, but that some driver can capture.
pub fn capture_formats_without_fourcc() -> impl Iterator<Item = &'static Format> {
    all_compact_formats().map(|(_, compact)| compact)
}

/// Returns each unpacked pixel format that Rockchip's vendor driver may report, paired with the
/// tightly packed format in which it may really store the frames.
fn all_compact_formats() -> impl Iterator<Item = (&'static Format, &'static Format)> {
    let named =
        |name| Format::named(Namespace::V4l2, name).expect("the name is in the format table");
    COMPACT_FORMATS.into_iter().map(move |(unpacked, compact)| (named(unpacked), named(compact)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored_name(driver: &str, fourcc: &[u8; 4], stride: u32) -> &'static str {
        let mode = Mode { strides: [stride, 0, 0], ..Mode::example(fourcc, 1920, 1080) };
        Quirks::of_driver(driver).stored_format(&mode).unwrap().name
    }

    #[test]
    fn a_short_stride_means_compact_rows_on_rkcif_alone() {
        // rkcif rounds a compact row up to 256 bytes: 2400 becomes 2560, and 2880 becomes 3072.
        assert_eq!(stored_name("rkcif", b"RG10", 2560), "BayerRG10p");
        assert_eq!(stored_name("rkcif", b"BA12", 3072), "BayerGR12p");
        assert_eq!(stored_name("rkcif", b"RG10", 3840), "RG10");
        assert_eq!(stored_name("rkcif", b"RG10", 0), "RG10");
        assert_eq!(stored_name("unicam", b"RG10", 2560), "RG10");
    }

    #[test]
    fn each_compact_format_has_the_samples_of_the_fourcc_that_requests_it() {
        for format in capture_formats_without_fourcc() {
            let fourcc = Quirks::of_driver("rkcif").fourcc_for(format).unwrap();
            let (compact, unpacked) =
                (&format.layout, &Format::from_fourcc(fourcc).unwrap().layout);
            assert_eq!((compact.family, compact.depth()), (unpacked.family, unpacked.depth()));
            assert_eq!(Quirks::default().fourcc_for(format), None);
        }
    }
}
