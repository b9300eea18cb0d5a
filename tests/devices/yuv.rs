//! Capture of YUV, HSV and depth.

use crate::*;

/// vivid gives magenta a hue of 151 instead of 150 (of 180), or 215 instead of 213.3 (of 256). That
/// error makes the blue channel 10 codes too low.
const HUE_TOLERANCE: u8 = 10;

/// Restores vivid's default colorimetry. A colorimetry that a stream has requested stays in effect
/// until the corresponding control changes its value, so each control is set twice.
fn reset_colour(camera: &str) {
    for n in [1, 0] {
        let controls = ["transfer_function", "y_cbcr_encoding", "hsv_encoding", "quantization"];
        v4l2_ctl(camera, &controls.map(|name| format!("-c {name}={n}")).join(" "));
    }
}

fn as_rgba(camera: &str, caps: &str) -> Running {
    Running::new(&format!(
        "v4l2pixsrc name=source device={camera} num-buffers=1 ! video/x-v4l2{caps} ! {TO_RGBA}"
    ))
}

fn text_field(sample: &gst::Sample, name: &str) -> String {
    field(sample.caps().unwrap(), name).unwrap()
}

#[test]
fn every_format_of_the_driver_gives_colour_bars_on_both_apis() {
    for ((camera, _), count) in PAIRS.into_iter().zip([25, 35]) {
        reset(camera, HDMI_INPUT);
        let listing = v4l2_ctl(camera, "--list-formats");
        let mut specs = YuvSpec::readable();
        specs.retain(|spec| listing.contains(&format!("'{}'", spec.name)));
        assert_eq!(specs.len(), count);

        for (spec, padding) in specs.into_iter().flat_map(|spec| [(spec, 0), (spec, 40)]) {
            let stride = spec.shapes((320, 180))[0].0 + padding;
            let running = as_rgba(camera, &format!(",format={},stride={stride}", spec.name));
            // vivid truncates samples to the format's depth. The factors are the largest weights
            // that BT.709 gives to luma and chroma in the red and the blue channel.
            let error = |letter| spec.bits(letter).map(|bits| f64::from(1 << (8 - bits)));
            let tolerance = error('y').map_or(HUE_TOLERANCE, |luma| {
                let chroma = f64::max(1.79 * error('v').unwrap(), 2.11 * error('u').unwrap());
                (1.16 * luma + chroma) as u8
            });
            assert_colour_bars(&running.pull(), tolerance, &format!("{camera} {spec:?} {padding}"));
            running.finish().assert_none();
        }
    }
}

#[test]
fn planes_are_zero_copy_if_the_caps_describe_them_and_otherwise_copied() {
    let camera = PAIRS[1].0;
    // vivid puts a header before the first plane of NM16, and before the second of NM61.
    for (format, strides, zero_copy_sizes) in [
        ("YM12", "352,bytesperline=176,bytesperline=176", Some(&[63360, 15840, 15840][..])),
        ("YM12", "352,bytesperline=192,bytesperline=160", None),
        ("NM16", "352,bytesperline=352", Some(&[63360, 63360])),
        ("NM61", "352,bytesperline=352", Some(&[63360, 63360])),
        ("NM12", "352,bytesperline=320", None),
    ] {
        reset(camera, HDMI_INPUT);
        v4l2_ctl(camera, &format!("-v pixelformat={format},bytesperline={strides}"));
        let dump = support::TempFile::new(&[]);
        let running = Running::new(&format!(
            "v4l2pixsrc device={camera} num-buffers=1 ! tee name=both ! queue \
             ! filesink location={dump} both. ! queue ! appsink name=out sync=false"
        ));
        let sample = running.pull();
        running.finish().assert_none();
        assert_eq!(text_field(&sample, "format"), format);
        assert_eq!(field(sample.caps().unwrap(), "stride"), Some(352));
        let sizes: Vec<_> =
            sample.buffer().unwrap().iter_memories().map(|plane| plane.size()).collect();
        assert_eq!(
            is_zero_copy(&sample).then_some(&sizes[..]),
            zero_copy_sizes,
            "{format} {strides}"
        );

        let replay = Running::new(&format!(
            "filesrc location={dump} ! {} ! v4l2pixparse ! {TO_RGBA}",
            format_args!(
                "video/x-v4l2,format={format},width=320,height=180,stride=352,colorimetry=bt709"
            )
        ));
        assert_colour_bars(&replay.pull(), 3, &format!("{format} {strides}"));
        replay.finish().assert_none();
    }
}

#[test]
fn the_drivers_matrix_and_range_are_stated_and_followed() {
    for (camera, _) in PAIRS {
        // In vivid's `colorspace` menu, item 0 is SMPTE 170M and item 1 is Rec. 709.
        for (controls, colorimetry) in [
            ("colorspace=0,y_cbcr_encoding=0,quantization=0", "bt601"),
            ("colorspace=1,y_cbcr_encoding=0,quantization=0", "bt709"),
            ("colorspace=1,y_cbcr_encoding=1,quantization=1", "1:4:5:1"),
            ("colorspace=1,y_cbcr_encoding=6,quantization=2", "2:6:5:1"),
        ] {
            reset(camera, HDMI_INPUT);
            v4l2_ctl(camera, &format!("-c {controls}"));
            let stated = text_field(&source(camera, ",format=NV12").pull(), "colorimetry");
            assert_eq!(stated, colorimetry);
            // In full range, vivid clamps chroma at 254, which lowers blue by 3 more codes.
            assert_colour_bars(&as_rgba(camera, ",format=NV12").pull(), 4, controls);
        }
        reset_colour(camera);
    }
}

#[test]
fn a_driver_that_converts_is_asked_for_downstreams_colorimetry() {
    for (camera, _) in PAIRS {
        reset(camera, HDMI_INPUT);
        for (colorimetry, encoding) in [("bt601", "ITU-R 601"), ("bt709", "Rec. 709")] {
            let sample = as_rgba(camera, &format!(",format=YUYV,colorimetry={colorimetry}")).pull();
            assert_colour_bars(&sample, 3, colorimetry);
            let mode = v4l2_ctl(camera, "-V");
            let line = mode.lines().find(|line| line.contains("Encoding")).unwrap();
            assert!(line.ends_with(encoding), "{mode}");
        }
        reset_colour(camera);
    }
}

#[test]
fn the_hue_encoding_is_stated_and_can_be_chosen() {
    for (camera, _) in PAIRS {
        reset(camera, HDMI_INPUT);
        for (item, range, other) in [(1, 256, 180), (0, 180, 256)] {
            v4l2_ctl(camera, &format!("-c hsv_encoding={item}"));
            let caps = source(camera, ",format=HSV3").pull().caps_owned().unwrap();
            assert_eq!(field(&caps, "hsv-encoding"), Some(range));
            for caps in [String::new(), format!(",hsv-encoding={other}")] {
                let sample = as_rgba(camera, &format!(",format=HSV3{caps}")).pull();
                assert_colour_bars(&sample, HUE_TOLERANCE, &caps);
            }
        }
        reset_colour(camera);
    }
}

#[test]
fn depth_is_captured() {
    let caps = "video/x-v4l2,format=Z16,width=64,height=48,framerate=10/1";
    let writer = Running::new(&format!(
        "appsrc name=in format=time caps=\"{caps}\" ! v4l2pixsink device={LOOPBACK} sync=false"
    ));
    let frame = reference::noise(1, 2 * 64 * 48);
    let input: gst_app::AppSrc = writer.element("in");
    input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
    writer.0.state(support::TIMEOUT).0.unwrap();

    let sample = source(LOOPBACK, "").pull();
    assert_eq!(text_field(&sample, "format"), "Z16");
    assert!(bytes(sample.buffer().unwrap()) == frame);
}
