//! Checks that arbitrary caps, properties, metas and buffers result in frames or in a message on the
//! bus, and never in a panic.

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::support::Messages;
use crate::*;

const ODD_FIELDS: [&str; 15] = [
    "hsv-encoding=256",
    "hsv-encoding=round",
    "colorimetry=bt2020",
    "colorimetry=nonsense",
    "colorimetry=0:0:0:0",
    "colorimetry=9:99:99:99",
    "colorimetry=(int)3",
    "interlace-mode=interleaved",
    "interlace-mode=alternate",
    "interlace-mode=fields",
    "interlace-mode=(int)1",
    "pixel-aspect-ratio=0/1",
    "stride=wide",
    "chroma-site=cosited",
    "multiview-mode=(int)9",
];

const SWITCHES: [(&str, &str); 11] = [
    ("auto-level", "true"),
    ("view", "second"),
    ("bayer-order", "gbrg"),
    ("color-matrix", "2 -1 0 0 8 -8 0 0 1"),
    ("demosaic", "half"),
    ("demosaic", "adaptive"),
    ("legacy-alpha", "true"),
    ("auto-white-balance", "true"),
    ("dither", "ordered"),
    ("demosaic", "malvar"),
    ("tone-curve", "srgb"),
];

/// The properties to set on an element, as pairs of a name and a value in text form.
type Properties = Vec<(&'static str, String)>;
/// The length of a test buffer, and the offset and stride of its video meta if it has one.
type Shape = (usize, Option<(usize, i32)>);

fn any_side() -> impl Strategy<Value = usize> {
    prop_oneof![15 => 1..40usize, 1 => select(vec![32768, 32769, i32::MAX as usize])]
}

fn any_stride() -> impl Strategy<Value = i32> {
    prop_oneof![5 => -2..400, 1 => select(vec![i32::MIN, i32::MAX])]
}

fn v4l2_names() -> Vec<&'static str> {
    let yuv = YuvSpec::readable().into_iter().filter(|spec| spec.kernel_name != "-");
    Spec::v4l2().into_iter().map(|spec| spec.name).chain(yuv.map(|spec| spec.name)).collect()
}

fn any_name() -> impl Strategy<Value = String> {
    let known = select(v4l2_names()).prop_map(String::from);
    prop_oneof![3 => known, 1 => "(0x|V4L2_PIX_FMT_)?[^\0]{0,16}"]
}

/// Generates caps that have a format and perhaps a stride or an unusual field, but no size.
fn any_caps() -> impl Strategy<Value = String> {
    let v4l2 = select(v4l2_names()).prop_map(|name| format!("v4l2,format=(string){name}"));
    let raw = [
        "RGB",
        "BGRx",
        "RGB16",
        "GRAY8",
        "GRAY16_BE",
        "RGBA64_LE",
        "I420",
        "NV12",
        "YUY2",
        "YUV9",
        "v210",
    ];
    let raw = select(raw.to_vec()).prop_map(|name| format!("raw,format={name}"));
    let bayer = select(vec!["rggb", "gbrg10be"]).prop_map(|name| format!("bayer,format={name}"));
    let stride = weighted(0.3, any_stride().prop_map(|stride| format!("stride={stride}")));
    let odd_field = weighted(0.3, select(&ODD_FIELDS[..]).prop_map(String::from));
    (prop_oneof![3 => v4l2, 2 => raw, 1 => bayer], stride, odd_field).prop_map(
        |(format, stride, odd)| {
            let fields: Vec<_> = [Some(format), stride, odd].into_iter().flatten().collect();
            format!("video/x-{}", fields.join(","))
        },
    )
}

fn any_input_caps() -> impl Strategy<Value = String> {
    (any_caps(), any_side(), any_side())
        .prop_map(|(caps, width, height)| sized(&caps, width, height))
}

fn any_shape() -> impl Strategy<Value = Shape> {
    let offset = prop_oneof![5 => 0..50usize, 1 => Just(usize::MAX)];
    (0..20_000usize, weighted(0.3, (offset, any_stride())))
}

/// Generates a setting for the property `name` in 30% of cases, and no setting in the rest.
fn maybe<T: ToString + std::fmt::Debug>(
    name: &'static str,
    values: impl Strategy<Value = T> + 'static,
) -> BoxedStrategy<Properties> {
    weighted(0.3, values)
        .prop_map(move |value| value.iter().map(|value| (name, value.to_string())).collect())
        .boxed()
}

fn any_converter_properties() -> impl Strategy<Value = Properties> {
    let switches = SWITCHES.map(|(name, value)| (name, value.to_owned())).to_vec();
    let properties = vec![
        maybe("input-format", any_name()),
        maybe("input-stride", any_stride().prop_map(|stride| stride.max(0))),
        maybe("sample-shift", 0..16),
        maybe("black-level", 0..65536),
        maybe("white-level", 0..65536),
        maybe("red-gain", 0.0..65536.0),
        maybe("alpha", 0..256),
        maybe("n-threads", 0..1000),
        subsequence(switches, 0..=SWITCHES.len()).boxed(),
    ];
    properties.prop_map(|properties| properties.concat())
}

fn any_parser_properties() -> impl Strategy<Value = Properties> {
    let number = || prop_oneof![5 => 0..200u32, 1 => any::<u32>()];
    let part = |least: i32| prop_oneof![least..100, Just(i32::MAX)];
    let rate = (part(0), part(1)).prop_map(|(frames, seconds)| format!("{frames}/{seconds}"));
    let mut properties = vec![maybe("format", any_name()), maybe("framerate", rate)];
    properties.extend(
        ["width", "height", "stride", "frame-size", "offset"].map(|name| maybe(name, number())),
    );
    properties.prop_map(|properties| properties.concat())
}

/// Returns the messages on the rig's bus, after checking that none of them reports a panic.
fn messages_without_panic(rig: &Rig) -> Messages {
    let messages = rig.messages();
    assert!(messages.errors.iter().all(|error| !error.contains("Panicked")), "{messages:?}");
    messages
}

/// Starts the element `name` with `properties`. Returns `None` if it refuses them with an error.
fn start_with(name: &str, properties: &Properties, output: &str) -> Option<Rig> {
    let rig = Rig::without_input(name, output);
    rig.element.set_state(gst::State::Ready).unwrap();
    for (name, value) in properties {
        if name.ends_with("format") {
            rig.element.set_property(name, value);
        } else {
            rig.element.set_property_from_str(name, value);
        }
    }
    if rig.element.set_state(gst::State::Playing).is_err() {
        assert!(!messages_without_panic(&rig).errors.is_empty());
        return None;
    }
    rig.harness.srcpad().unwrap().push_event(gst::event::StreamStart::new("again"));
    Some(rig)
}

fn check_converter(mut rig: Rig, input: &str, shapes: &[Shape]) {
    let is_negotiated = rig.send_caps(input);
    messages_without_panic(&rig);
    for &(length, meta) in shapes {
        let mut buffer = gst::Buffer::from_mut_slice(noise(1, length));
        if let Some((offset, stride)) = meta {
            add_odd_video_meta(&mut buffer, 1, offset, stride);
        }
        let flow = rig.harness.push(buffer);
        let messages = messages_without_panic(&rig);
        match flow {
            Ok(_) => assert!(rig.harness.try_pull().is_some() || !messages.warnings.is_empty()),
            Err(_) => assert!(!is_negotiated || !messages.errors.is_empty()),
        }
    }
}

fn check_parser(mut rig: Rig, input: &str, lengths: &[usize]) {
    rig.send_caps(input);
    for &length in lengths {
        let _ = rig.push(&noise(1, length));
    }
    rig.harness.push_event(gst::event::Eos::new());
    let Messages { warnings, errors } = messages_without_panic(&rig);
    assert!(rig.pull_all().len() + warnings.len() + errors.len() > 0);
}

proptest! {
    #![proptest_config(reference::seeded(3000))]

    #[test]
    fn the_converter_gives_frames_or_a_reason(
        properties in any_converter_properties(),
        input in any_input_caps(),
        output in prop_oneof![3 => any_caps(), 1 => Just("video/x-raw".to_owned())],
        shapes in vec(any_shape(), 1..4),
    ) {
        if let Some(rig) = start_with(CONVERT, &properties, &output) {
            check_converter(rig, &input, &shapes);
        }
    }

    #[test]
    fn the_parser_gives_frames_or_a_reason(
        properties in any_parser_properties(),
        input in any_input_caps(),
        lengths in vec(1..3000usize, 1..5),
    ) {
        if let Some(rig) = start_with("v4l2pixparse", &properties, "ANY") {
            check_parser(rig, &input, &lengths);
        }
    }
}
