use proptest::prelude::*;
use proptest::sample::select;

use super::*;

pub const BT709: Yuv = Yuv {
    red_weight: 0.2126,
    blue_weight: 0.0722,
    is_full_range: false,
    is_input_limited: false,
    is_interlaced: false,
};
const BT601: Yuv = Yuv { red_weight: 0.299, blue_weight: 0.114, ..BT709 };

fn exact(yuv: &Yuv, rgb: [f64; 3]) -> [f64; 3] {
    let [red, green, blue] =
        rgb.map(|code| if yuv.is_input_limited { (code - 16.0) / 219.0 } else { code / 255.0 });
    let luma = yuv.red_weight * red
        + (1.0 - yuv.red_weight - yuv.blue_weight) * green
        + yuv.blue_weight * blue;
    let u = 0.5 * (blue - luma) / (1.0 - yuv.blue_weight);
    let v = 0.5 * (red - luma) / (1.0 - yuv.red_weight);
    let codes = match yuv.is_full_range {
        true => [255.0 * luma, 128.0 + 255.0 * u, 128.0 + 255.0 * v],
        false => [16.0 + 219.0 * luma, 128.0 + 224.0 * u, 128.0 + 224.0 * v],
    };
    codes.map(|code| code.clamp(0.0, 255.0))
}

#[test]
fn primaries_have_their_published_codes() {
    for (yuv, rgb, expected) in [
        (BT601, [255, 0, 0], [81, 90, 240]),
        (BT709, [255, 0, 0], [63, 102, 240]),
        (BT709, [0, 0, 255], [32, 240, 118]),
        (BT709, [255; 3], [235, 128, 128]),
        (Yuv { is_full_range: true, ..BT601 }, [255, 0, 0], [76, 85, 255]),
    ] {
        let recipe = Recipe { to: Target::Yuv(yuv), ..recipe("RGB3", "RGB3", 1, 1) };
        assert_eq!(convert_planes(&recipe, &rgb, Placement::default(), 3).concat(), expected);
    }
}

proptest! {
    #![proptest_config(reference::seeded(1200))]

    #[test]
    fn any_format_gives_the_yuv_of_its_rgb(
        from in select(Spec::all()),
        (width, height) in (prop_oneof![1..6usize, 1..200usize], 1..11usize),
        planes in 2..=3usize,
        matrix in select(&[BT601, BT709][..]),
        (is_full_range, is_input_limited, is_interlaced, seed) in any::<(bool, bool, bool, u64)>(),
        placement in any_placement(),
    ) {
        let yuv = Yuv { is_full_range, is_input_limited, is_interlaced, ..matrix };
        let src = noise_frame(from, (width, height), placement.src_padding, seed);
        // The other tests hold this conversion to the reference.
        let to_rgb = recipe(from.name, "RGB3", width, height);
        let unpadded = Placement { dst_padding: 0, ..placement };
        let rgb = convert_planes(&to_rgb, &src, unpadded, 1).remove(0);
        let recipe = Recipe { to: Target::Yuv(yuv), ..to_rgb };
        let output = convert_planes(&recipe, &src, placement, planes);

        let mean = |columns: [usize; 2], rows: [usize; 2]| [0, 1, 2].map(|colour| {
            let pixels = rows.iter().flat_map(|y| columns.map(|x| y * width + x.min(width - 1)));
            pixels.map(|pixel| f64::from(rgb[3 * pixel + colour])).sum::<f64>() / 4.0
        });
        let chroma = |x: usize, y: usize| {
            let (upper, gap) = if is_interlaced { (y / 2 * 4 + y % 2, 2) } else { (2 * y, 1) };
            let lower = if upper + gap < height { upper + gap } else { upper };
            exact(&yuv, mean([2 * x, 2 * x + 1], [upper, lower]))
        };
        for (plane, (row_bytes, _)) in plane_shapes(&recipe, planes).into_iter().enumerate() {
            let stride = row_bytes + placement.dst_padding;
            for (at, &found) in output[plane].iter().enumerate() {
                let (x, y) = (at % stride, at / stride);
                let expected = match (plane, planes) {
                    _ if x >= row_bytes => 0.0,
                    (0, _) => exact(&yuv, mean([x; 2], [y; 2]))[0],
                    (_, 2) => chroma(x / 2, y)[1 + x % 2],
                    _ => chroma(x, y)[plane],
                };
                let error = (f64::from(found) - expected).abs();
                prop_assert!(error < 0.52, "plane {plane} at {x},{y}: {found}, not {expected}");
            }
        }
    }
}
