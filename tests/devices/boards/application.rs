//! `v4l2pixcamsrc` and the device provider on raw sensors.

use super::*;

fn camera(board: &Board, caps: &str) -> Running {
    Running::new(&format!(
        "v4l2pixcamsrc device={} ! capsfilter name=wanted caps=video/x-raw,format=RGBA{caps} \
         ! appsink name=out sync=false max-buffers=1",
        board.video
    ))
}

fn captured_size(running: &Running) -> (i32, i32) {
    let caps = running
        .element::<gst::Element>("source")
        .static_pad("src")
        .unwrap()
        .current_caps()
        .unwrap();
    (field(&caps, "width").unwrap(), field(&caps, "height").unwrap())
}

#[test]
fn an_upside_down_sensor_gives_an_upright_exposed_and_neutral_picture_in_any_light() {
    let board = Board::with_options("unicam", "imx219", 180, "");
    std::fs::write(format!("{PARAMETERS}/frame_ms"), "200").unwrap();
    for light in [120, 16000] {
        set_light(light);
        let running = camera(&board, ",width=320,height=240");
        let is_right = |_| {
            let frame = bytes(running.pull().buffer().unwrap());
            let pixels = frame.as_chunks::<4>().0;
            let linear = |code: u8| ((f64::from(code) / 255.0 + 0.055) / 1.055).powf(2.4);
            let mean = |channel: usize| {
                pixels.iter().map(|pixel| linear(pixel[channel])).sum::<f64>() / pixels.len() as f64
            };
            let ([red, green, blue, _], means) = (pixels[20 * 320 + 20], [0, 1, 2].map(mean));
            red / 2 > green.max(blue) && means.iter().all(|mean| (0.14..0.23).contains(mean))
        };
        assert!((0..60).any(is_right), "light {light}");
        running.messages().assert_none();
    }
}

#[test]
fn the_mode_is_the_widest_that_covers_the_request_and_the_picture_is_cropped_to_it() {
    let board = Board::new("unicam", "imx219");
    std::fs::write(format!("{PARAMETERS}/frame_ms"), "200").unwrap();
    // Only the 1640x1232 and 3280x2464 modes show the whole array, and the larger is too slow.
    let running = camera(&board, "");
    assert_eq!((size(&running.pull()), captured_size(&running)), ((1640, 1232), (1640, 1232)));

    let ask = |width, height| {
        let caps = gst_video::VideoCapsBuilder::new().width(width).height(height).build();
        running.element::<gst::Element>("wanted").set_property("caps", caps);
        // The scaler follows the new size at once, and the source and the crop with the next frame.
        let sample = (0..20)
            .map(|_| running.pull())
            .filter(|sample| size(sample) == (width, height))
            .nth(3)
            .unwrap();
        assert_eq!(
            field(sample.caps().unwrap(), "pixel-aspect-ratio"),
            Some(gst::Fraction::new(1, 1))
        );
        let cropped = running
            .element::<gst::Element>("scale")
            .static_pad("sink")
            .unwrap()
            .current_caps()
            .unwrap();
        (captured_size(&running), field::<i32>(&cropped, "height").unwrap())
    };
    assert_eq!(ask(1280, 720), ((1640, 1232), 924));
    assert_eq!(ask(1920, 1080), ((1920, 1080), 1080));
    running.messages().assert_none();
}

#[test]
fn the_converter_is_told_the_sensors_name_and_crop() {
    let board = Board::with_options("unicam", "imx219", 180, "");
    let running = Running::new(&format!(
        "v4l2pixsrc device={} num-buffers=1 ! video/x-v4l2,format=pRAA,width=1920 \
         ! v4l2pixconvert name=convert develop=true ! appsink name=out sync=false",
        board.video
    ));
    running.pull();
    let convert = running.element::<gst::Element>("convert");
    assert_eq!(convert.property::<gst::Structure>("applied").get("black-level"), Ok(64_u32));
    let event = convert
        .static_pad("sink")
        .unwrap()
        .sticky_event::<gst::event::CustomDownstreamSticky>(0)
        .unwrap();
    let sensor = event.structure().unwrap();
    assert_eq!(sensor.get("name"), Ok(board.sensor_entity.as_str()));
    // The mode is the middle 1920x1080 of 3280x2464 pixels, and the frame is upside down.
    let pixels = |name, extent: f64| (sensor.get::<f64>(name).unwrap() * extent).round();
    assert_eq!([pixels("left", 3280.0), pixels("right", 3280.0)], [2600.0, 680.0]);
    assert_eq!([pixels("top", 2464.0), pixels("bottom", 2464.0)], [1772.0, 692.0]);
}

#[test]
fn a_raw_sensor_is_captured_raw_even_behind_an_isp_and_a_yuv_sensor_is_not() {
    for (receiver, sensor, expected) in [("rkisp1", "imx219", "RG10"), ("unicam", "ov5640", "UYVY")]
    {
        let running = camera(&Board::new(receiver, sensor), "");
        running.pull();
        let pad = running.element::<gst::Element>("source").static_pad("src").unwrap();
        assert_eq!(field::<String>(&pad.current_caps().unwrap(), "format").unwrap(), expected);
        running.messages().assert_none();
    }
}

#[test]
fn playbin_plays_a_uri() {
    let board = Board::new("unicam", "ov5647");
    let running = Running::new(&format!(
        "playbin uri=v4l2pix://{} video-sink=\"appsink name=out sync=false\"",
        board.video
    ));
    let sink: gst_app::AppSink = running.0.property("video-sink");
    assert_eq!(size(&sink.pull_sample().unwrap()), (1296, 972));
}

#[test]
fn a_device_monitor_lists_each_raw_sensor_once_and_changes_nothing() {
    support::init();
    let boards = [("rkisp1", "imx219"), ("unicam", "ov9282")]
        .map(|(receiver, sensor)| Board::new(receiver, sensor));
    let graphs = || boards.each_ref().map(|board| board.media_ctl(&["-p"]));
    let before = graphs();
    let monitor = gst::DeviceMonitor::new();
    monitor.add_filter(Some("Video/Source"), Some(&gst::Caps::new_empty_simple("video/x-raw")));
    monitor.start().unwrap();
    let devices: Vec<gst::Device> = monitor.devices().into_iter().collect();
    monitor.stop();
    assert_eq!(graphs(), before);

    let listed = |board: &Board| -> Vec<&gst::Device> {
        devices.iter().filter(|device| device.display_name() == board.sensor_entity).collect()
    };
    assert_eq!([listed(&boards[0]).len(), listed(&boards[1]).len()], [1, 1]);
    let running = Running::stopped("identity name=in ! appsink name=out sync=false");
    let camera = listed(&boards[1])[0].create_element(None).unwrap();
    running.0.add(&camera).unwrap();
    camera.link(&running.element::<gst::Element>("in")).unwrap();
    running.0.set_state(gst::State::Playing).unwrap();
    assert_eq!(size(&running.pull()), (1280, 800));
}
