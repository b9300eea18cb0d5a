//! The source on vivid's capture devices: formats, controls, buffers and timestamps.

use crate::*;

#[test]
fn every_format_of_the_driver_gives_colour_bars_on_both_apis() {
    for (camera, _) in PAIRS {
        reset(camera, HDMI_INPUT);
        let listing = v4l2_ctl(camera, "--list-formats").replace(' ', "");
        let specs: Vec<_> = Spec::v4l2()
            .into_iter()
            .filter(|spec| listing.contains(&format!("'{}'", spec.name)))
            .collect();
        assert_eq!(specs.len(), 58);

        let dump = support::TempFile::new(&[]);
        v4l2_ctl(
            camera,
            &format!(
                "-v pixelformat=GREY,bytesperline=320 --stream-mmap --stream-count=1 \
                 --stream-to={}",
                dump.0.display()
            ),
        );
        let grey = std::fs::read(&dump.0).unwrap();
        let grey_bars: Vec<_> =
            (20..320).step_by(40).map(|x| [grey[x], grey[x], grey[x], 255]).collect();
        assert!(grey_bars.is_sorted_by(|left, right| left > right));

        for (spec, padding) in specs.into_iter().flat_map(|spec| [(spec, 0), (spec, 40)]) {
            let running = Running::new(&format!(
                "v4l2pixsrc device={camera} num-buffers=1 extra-controls=c,alpha_component=170 \
                 ! video/x-v4l2,format={},width=320,height=180,stride={} ! {TO_RGBA}",
                spec.name,
                spec.row_bytes(320) + padding,
            ));
            let found = bars(&running.pull());
            if spec.family == "grey" {
                assert_eq!(found, grey_bars, "{camera} {spec:?} {padding}");
            } else {
                let alpha = if spec.bits('a') > Some(1) { 170 } else { 255 };
                assert_eq!(found, colour_bars(alpha), "{camera} {spec:?} {padding}");
            }
            running.finish().assert_none();
        }
    }
}

#[test]
fn controls_of_every_kind_are_set_and_bad_ones_reported() {
    reset(CAMERA, HDMI_INPUT);
    let running = Running::new(&format!(
        "v4l2pixsrc name=source extra-controls=c,alpha_component=0 ! video/x-v4l2,format=AR15 ! \
         {TO_RGBA}"
    ));
    assert_eq!(bars(&running.pull()), colour_bars(0));

    let source: gst::Element = running.element("source");
    source.set_property_from_str(
        "extra-controls",
        "c,boolean=false,integer_64_bits=(gint64)5000000000,menu=menu_item_4,integer_menu=2",
    );
    let values = v4l2_ctl(CAMERA, "-C boolean,integer_64_bits,menu,integer_menu");
    for value in ["boolean: 0", "integer_64_bits: 5000000000", "\nmenu: 4", "integer_menu: 2"] {
        assert!(values.contains(value), "{values}");
    }
    // GStreamer parses the first of these masks as a negative `int`.
    for mask in ["0x80002000", "(uint)0x80400010", "(string)0x80002010", "(bitmask)0x00402000"] {
        source.set_property_from_str("extra-controls", &format!("c,bitmask={mask}"));
        let value = v4l2_ctl(CAMERA, "-C bitmask");
        let found = value.trim().strip_prefix("bitmask: ").unwrap().parse::<i64>().unwrap() as u32;
        assert!(mask.ends_with(&format!("{found:#010x}")), "{mask}: {value}");
    }
    running.messages().assert_none();

    for (controls, parts) in [
        ("c,bitmask=0x80002001", ["0x80002001", "mask of 0x80402010"]),
        ("c,brightnes=1", ["brightnes ", "alpha_component"]),
        ("c,contrast=256", ["256", "0 to 255"]),
        ("c,menu=soup", ["soup", "menu_item_1"]),
    ] {
        source.set_property_from_str("extra-controls", controls);
        running.messages().assert_one_warning(&parts);
    }
}

#[test]
fn the_current_mode_is_preferred_and_described() {
    for (camera, _) in PAIRS {
        reset(camera, HDMI_INPUT);
        v4l2_ctl(camera, "-v width=640,height=360,pixelformat=GA12,bytesperline=2048");
        let expected = "video/x-v4l2,format=GA12,width=640,height=360,framerate=60/1,\
                        stride=2048,interlace-mode=progressive,colorimetry=1:1:5:1";
        // 1:1:5:1 is full-range RGB with the transfer function and the primaries of BT.709.
        assert!(v4l2_ctl(camera, "-V").contains("Rec. 709"));
        assert_eq!(
            source(camera, "").pull().caps_owned().unwrap(),
            expected.parse::<gst::Caps>().unwrap()
        );
    }
}

#[test]
fn bayer_is_full_range_whatever_the_driver_says() {
    reset(CAMERA, HDMI_INPUT);
    v4l2_ctl(CAMERA, "-c quantization=2");
    let ranges = ["RGB3", "RG12"].map(|format| {
        let caps = source(CAMERA, &format!(",format={format}")).pull().caps_owned().unwrap();
        let colorimetry = field::<String>(&caps, "colorimetry").unwrap();
        colorimetry.parse::<gst_video::VideoColorimetry>().unwrap().range()
    });
    assert!(v4l2_ctl(CAMERA, "-V").contains("Limited Range"));
    v4l2_ctl(CAMERA, "-c quantization=0");
    use gst_video::VideoColorRange::{Range0_255, Range16_235};
    assert_eq!(ranges, [Range16_235, Range0_255]);
}

#[test]
fn interlaced_video_states_its_field_order() {
    for (standard, height, order) in
        [("pal", 576, "top-field-first"), ("ntsc", 480, "bottom-field-first")]
    {
        reset(CAMERA, TV_INPUT);
        v4l2_ctl(
            CAMERA,
            &format!(
                "-s {standard} -v width=720,height={height},pixelformat=RGB1,field=interlaced"
            ),
        );
        let caps = source(CAMERA, "").pull().caps_owned().unwrap();
        assert_eq!(field::<String>(&caps, "interlace-mode").unwrap(), "interleaved");
        assert_eq!(field::<String>(&caps, "field-order").unwrap(), order);
    }
}

#[test]
fn pixels_that_are_not_square_have_their_aspect_ratio_stated() {
    let ratio = |caps: &str| {
        let sample = source(CAMERA, caps).pull();
        field::<gst::Fraction>(sample.caps().unwrap(), "pixel-aspect-ratio")
            .map(|ratio| (ratio.numer(), ratio.denom()))
    };
    // These are the ratios of BT.601 sampling. Halving the width doubles the width of each pixel.
    for (standard, size, expected) in [
        ("pal", "width=720,height=576", (59, 54)),
        ("ntsc", "width=720,height=480", (10, 11)),
        ("ntsc", "width=360,height=480", (20, 11)),
    ] {
        reset(CAMERA, TV_INPUT);
        // vivid reports the ratio only while it can crop.
        v4l2_ctl(CAMERA, "-c enable_capture_cropping=1");
        v4l2_ctl(
            CAMERA,
            &format!("-s {standard} --set-selection target=crop,left=0,top=0,width=720,height=576"),
        );
        v4l2_ctl(CAMERA, &format!("-v {size},pixelformat=RGB1,field=interlaced"));
        assert_eq!(ratio(""), Some(expected), "{standard} {size}");
    }
    // A pipeline that insists on square pixels still runs.
    assert!(ratio(",pixel-aspect-ratio=1/1").is_none_or(|ratio| ratio == (1, 1)));
    reset(CAMERA, WEBCAM_INPUT);
    assert_eq!(ratio(""), None);
}

#[test]
fn caps_come_from_discrete_stepwise_and_unlisted_sizes() {
    let offers = |caps: &str| {
        let offered = device_caps("v4l2pixsrc name=element");
        offered.can_intersect(&format!("video/x-v4l2,{caps}").parse::<gst::Caps>().unwrap())
    };
    reset(CAMERA, WEBCAM_INPUT);
    assert!(offers("format=BGRH,width=640,height=360,framerate=15/1"));
    assert!(
        !offers("width=640,height=360,framerate=17/1")
            && !offers("width=642")
            && !offers("format=pRAA")
    );
    let caps = source(CAMERA, ",width=640,height=360,framerate=15/1").pull().caps_owned().unwrap();
    assert_eq!(field(&caps, "framerate"), Some(gst::Fraction::new(15, 1)));
    assert!(v4l2_ctl(CAMERA, "-P").contains("15.000"));

    reset(CAMERA, HDMI_INPUT);
    assert!(offers("width=642,height=362") && !offers("width=641"));

    v4l2_ctl(CAMERA, "-c enable_capture_scaler=0");
    assert!(!v4l2_ctl(CAMERA, "--list-formats-ext").contains("Size"));
    assert!(offers("width=1280,height=720") && !offers("width=640"));
    assert_eq!(source(CAMERA, ",format=RGB1").pull().buffer().unwrap().size(), 1280 * 720);
}

#[test]
fn frames_are_zero_copy_then_copied_and_outlive_the_source() {
    reset(CAMERA, HDMI_INPUT);
    let running = source(CAMERA, ",format=AB24");
    let held: Vec<_> = (0..20).map(|_| running.pull()).collect();
    assert!(is_zero_copy(&held[0]));
    assert!(!is_zero_copy(&held[19]));
    drop(running);

    // The device is free for another format, while the old frames are still whole.
    source(CAMERA, ",format=RGB1").pull();
    for sample in held {
        assert_eq!(bars(&sample), colour_bars(255));
    }
}

#[test]
fn released_frames_go_back_to_the_driver() {
    reset(CAMERA, HDMI_INPUT);
    let running = Running::new(
        "v4l2pixsrc ! appsink name=out sync=false max-buffers=1 enable-last-sample=false",
    );
    assert!((0..30).all(|_| is_zero_copy(&running.pull())));
}

#[test]
fn timestamps_are_the_drivers_on_any_pipeline_clock() {
    for clock_type in [gst::ClockType::Monotonic, gst::ClockType::Realtime] {
        reset(CAMERA, WEBCAM_INPUT);
        let running = Running::stopped(
            "v4l2pixsrc name=source ! video/x-v4l2,framerate=10/1 ! appsink name=out sync=false \
             max-buffers=1",
        );
        running.0.use_clock(Some(
            &glib::Object::builder::<gst::SystemClock>().property("clock-type", clock_type).build(),
        ));
        running.0.set_state(gst::State::Playing).unwrap();
        running.pull();

        // Frames that wait in the driver must keep the times of their capture. Capturing four
        // frames takes 0.4 s, or much longer if the host is busy.
        std::thread::sleep(std::time::Duration::from_secs(4));
        let frames: Vec<_> = (0..4).map(|_| running.pull().buffer_owned().unwrap()).collect();
        let times: Vec<_> = frames.iter().map(|frame| frame.pts().unwrap()).collect();
        assert!(
            times.is_sorted() && times[3] + 1.seconds() < running.0.current_running_time().unwrap(),
            "{times:?}"
        );
        assert_eq!(frames[0].duration(), Some(100.mseconds()));

        let mut latency = gst::query::Latency::new();
        assert!(running.element::<gst::Element>("source").query(&mut latency));
        assert_eq!(latency.result(), (true, 100.mseconds(), Some(600.mseconds())));
    }
}

#[test]
fn time_goes_forward_across_a_pause() {
    reset(CAMERA, HDMI_INPUT);
    let running = source(CAMERA, "");
    let mut times = Vec::new();
    for _ in 0..3 {
        times.extend((0..30).map(|_| running.pull().buffer().unwrap().pts().unwrap()));
        running.0.set_state(gst::State::Paused).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(500));
        running.0.set_state(gst::State::Playing).unwrap();
    }
    assert!(times.is_sorted(), "{times:?}");
    running.messages().assert_none();
}

#[test]
fn a_frame_that_comes_during_a_pause_is_not_stamped_ahead_of_the_clock() {
    reset(CAMERA, WEBCAM_INPUT);
    let running =
        Running::new("v4l2pixsrc ! video/x-v4l2,framerate=1/1 ! appsink name=out sync=false");
    running.pull();
    // This gives the source time to start waiting for its next frame.
    std::thread::sleep(std::time::Duration::from_millis(200));
    running.0.set_state(gst::State::Paused).unwrap();
    std::thread::sleep(std::time::Duration::from_secs(2));
    running.0.set_state(gst::State::Playing).unwrap();

    for _ in 0..2 {
        let time = running.pull().buffer().unwrap().pts().unwrap();
        let now = running.0.current_running_time().unwrap();
        assert!(time <= now, "a frame of {time} at {now}");
    }
    running.messages().assert_none();
}

#[test]
fn downstream_can_ask_for_another_mode() {
    reset(CAMERA, HDMI_INPUT);
    let running = Running::new(
        "v4l2pixsrc ! capsfilter name=filter caps=video/x-v4l2,format=AR12 \
         caps-change-mode=delayed ! appsink name=out sync=false max-buffers=2",
    );
    let _held = running.pull();
    running
        .element::<gst::Element>("filter")
        .set_property_from_str("caps", "video/x-v4l2,format=AB24,width=480");
    let changed = (0..20)
        .map(|_| running.pull())
        .find(|sample| field(sample.caps().unwrap(), "width") == Some(480));
    assert_eq!(bars(&changed.unwrap()), colour_bars(255));
}

#[test]
fn the_picture_grows_with_the_frame_unless_it_was_given_a_part() {
    for (camera, _) in PAIRS {
        reset(camera, HDMI_INPUT);
        v4l2_ctl(camera, "-c enable_capture_composing=1");
        let capture = |size: &str| source(camera, &format!(",format=AB24,{size}")).pull();
        capture("width=320,height=180");
        assert_eq!(bars(&capture("width=1280,height=720")), colour_bars(255), "{camera}");

        v4l2_ctl(camera, "--set-selection target=compose,left=0,top=0,width=640,height=360");
        capture("width=1920,height=1080");
        let part = v4l2_ctl(camera, "--get-selection target=compose");
        assert!(part.contains("Width 640, Height 360"), "{part}");
    }
}
