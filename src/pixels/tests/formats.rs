//! Tests conversions among the RGB, grey and Bayer formats.

use proptest::prelude::*;
use proptest::sample::select;

use super::reference::yuv::YuvSpec;
use super::*;

/// The number of formats in the `video/x-v4l2` namespace, which the manual also states.
const V4L2_FORMAT_COUNT: usize = 185;

#[test]
fn the_table_has_the_names_of_the_tests_own() {
    let rgb = Spec::v4l2()
        .into_iter()
        .map(|spec| (spec.name, spec.kernel_name, spec.gstreamer_name, spec.is_read_only()));
    let yuv = YuvSpec::readable().into_iter().filter(|spec| spec.kernel_name != "-");
    let yuv = yuv
        .map(|spec| (spec.name, spec.kernel_name, spec.gstreamer_name, spec.bits('H').is_some()));
    let rows: Vec<_> = rgb.chain(yuv).collect();
    assert_eq!(Format::all_in(Namespace::V4l2).count(), V4L2_FORMAT_COUNT);
    assert_eq!(rows.len(), V4L2_FORMAT_COUNT);
    for (name, kernel_name, gstreamer_name, is_read_only) in rows {
        let format = Format::named(Namespace::V4l2, name).unwrap();
        assert_eq!(format.kernel_name.unwrap_or_default(), kernel_name);
        assert_eq!(!format.is_writable, is_read_only, "{name}");
        for text in [name, format.kernel_name.unwrap_or(name)] {
            assert_eq!(Format::from_user_text(text).unwrap(), format);
        }
        let is_alias = |other: &&Format| {
            other.namespace != Namespace::V4l2
                && !other.is_last_resort
                && other.layout == layout(name)
        };
        assert_eq!(FORMATS.iter().find(is_alias).map_or("-", |alias| alias.name), gstreamer_name);
    }
}

#[test]
fn fixed_bytes_give_fixed_pixels() {
    let cases: &[(&str, &[u8], &str, &[u8])] = &[
        ("RGB1", &[0xFF], "RGBA", &[0xFF, 0xFF, 0xFF, 0xFF]),
        ("RGB1", &[0x1C], "RGBA", &[0, 0xFF, 0, 0xFF]),
        ("RGB1", &[0x03], "RGBA", &[0, 0, 0xFF, 0xFF]),
        ("RGBR", &[0xF8, 0x00], "RGBA", &[0xFF, 0, 0, 0xFF]),
        ("RGBR", &[0x07, 0xE0], "RGBA", &[0, 0xFF, 0, 0xFF]),
        ("RGBR", &[0x00, 0x1F], "RGBA", &[0, 0, 0xFF, 0xFF]),
        ("BGR4", &[0x10, 0x20, 0x30, 0x00], "RGBA", &[0x30, 0x20, 0x10, 0xFF]),
        ("BGRH", &[0x00, 0x0F, 0xC0, 0x00], "RGBA", &[0xFF, 0, 0, 0xFF]),
        ("RGBA", &[0xFF, 0, 0, 0xFF], "AR15", &[0x00, 0xFC]),
        ("RGBA", &[0xFF, 0, 0, 0xFF], "AR12", &[0x00, 0xFF]),
        ("RGBA", &[0xFF, 0, 0, 0xFF], "GREY", &[54]),
        ("GREY", &[0xFF], "GRAY1", &[0x80]),
        ("GRAY2", &[0x7F], "GREY", &[0x55]),
        ("Y12", &[0x00, 0x00], "GRAY16_LE", &[0x00, 0x00]),
        ("Y12", &[0xFF, 0x0F], "GRAY16_LE", &[0xFF, 0xFF]),
    ];
    for &(from, src, to, expected) in cases {
        assert_eq!(convert(&conversion(from, to, 1, 1), src), expected, "{from} to {to}");
    }
}

#[test]
fn small_grey_starts_in_the_top_bits() {
    for (to, bytes) in
        [("GRAY4", &[0x0F, 0x12, 0xF0][..]), ("GRAY2", &[0x30, 0xC0]), ("GRAY1", &[0x48])]
    {
        assert_eq!(convert(&conversion("GREY", to, 5, 1), &[0, 255, 17, 34, 255]), bytes, "{to}");
    }
}

#[test]
fn packed_samples_are_the_documented_ones() {
    let cases: &[(&str, &[u8], &str, &[u16])] = &[
        ("Y10P", &[0, 0, 0, 0, 0xE4], "Y10", &[0, 1, 2, 3]),
        ("pRAA", &[0, 0, 0, 0, 0xE4], "RG10", &[0, 1, 2, 3]),
        ("Y12P", &[0xAB, 0x12, 0x3C], "Y12", &[0xABC, 0x123]),
        (
            "Y14P",
            &[0xFF, 0x00, 0xAA, 0x48, 0x7F, 0x50, 0xD1],
            "Y14",
            &[0x3FFF, 0x0001, 0x2A95, 0x1234],
        ),
        ("Y10B", &[0xFF, 0xC0, 0x05, 0x54, 0x01], "Y10", &[0x3FF, 0, 0x155, 1]),
    ];
    for &(packed, bytes, plain, samples) in cases {
        let unpacked = convert(&conversion(packed, plain, samples.len(), 1), bytes);
        assert_eq!(words(&unpacked), samples, "{packed}");
        assert_eq!(
            convert(&conversion(plain, packed, samples.len(), 1), &unpacked),
            bytes,
            "{packed}"
        );
    }
}

#[test]
fn every_value_of_every_8_and_16_bit_format_is_read() {
    for from in Spec::all().into_iter().filter(|spec| (8..=16).contains(&spec.pixel_bits())) {
        let size = (256, 1 << (from.pixel_bits() - 8));
        let src = from.frame(size.0, size.1, |x, y| (y << 8 | x) as u64);
        let settings = Settings { legacy_alpha: from.bits('d').is_some(), ..Settings::default() };
        for to in Spec::all() {
            let is_goal = match from.is_bayer() {
                true => to.family == from.family && to.word != "be16" && to.depth() % 8 == 0,
                false => ["AR24", "RGBA64_LE"].contains(&to.name),
            };
            if is_goal {
                check_against_reference(from, to, size, &src, settings, Placement::default());
            }
        }
    }
}

#[test]
fn every_8_bit_value_is_written_to_every_format() {
    let from = Spec::named("AB24");
    let src = from.frame(256, 4, |x, y| {
        u64::from((0x0055_AAFF ^ (x as u32 * 0x0101_0101)).rotate_left(8 * y as u32))
    });
    for to in Spec::all() {
        check_against_reference(
            from,
            to,
            (256, 4),
            &src,
            Settings::default(),
            Placement::default(),
        );
    }
}

#[test]
fn every_pair_of_formats_converts() {
    for (seed, from) in (0..).zip(Spec::readable()) {
        let size = (67 + seed as usize % 4, 3);
        let src = noise_frame(from, size, 0, seed);
        for to in Spec::all() {
            let settings = Settings { alpha: 160, ..Settings::default() };
            check_against_reference(from, to, size, &src, settings, Placement::default());
        }
    }
}

#[test]
fn every_format_converts_at_every_small_width() {
    for (spec, width) in
        Spec::readable().into_iter().flat_map(|spec| (1..=52).map(move |width| (spec, width)))
    {
        let plain = Spec::all()
            .into_iter()
            .rfind(|other| other.family == spec.family && other.word.starts_with("le"))
            .unwrap();
        let pairs = [Some((spec, plain)), (!spec.is_read_only()).then_some((plain, spec))];
        for (from, to) in pairs.into_iter().flatten() {
            let src = noise_frame(from, (width, 2), 0, width as u64);
            check_against_reference(
                from,
                to,
                (width, 2),
                &src,
                Settings::default(),
                Placement::default(),
            );
        }
    }
}

#[test]
fn a_raspberry_pi_5_frame_of_noise_is_decoded() {
    let (from, size) = (Spec::named("PC1M"), (2048, 128));
    let src = noise_frame(from, size, 0, 11);
    check_against_reference(
        from,
        Spec::named("Y16"),
        size,
        &src,
        Settings::default(),
        Placement::default(),
    );
}

#[test]
fn widening_and_then_narrowing_gives_back_the_original() {
    let holds = |wide: &Spec, narrow: &Spec| {
        let is_same_kind = wide.family == narrow.family || !(wide.is_sensor() || narrow.is_bayer());
        let bits =
            |spec: &Spec, letter| spec.bits(letter).or(spec.bits('s').filter(|_| letter != 'a'));
        is_same_kind && "rgba".chars().all(|letter| bits(wide, letter) >= bits(narrow, letter))
    };
    for narrow in Spec::all() {
        let noise = noise_frame(narrow, (512, 1), 0, 7);
        let original = convert(&conversion(narrow.name, narrow.name, 512, 1), &noise);
        for wide in Spec::all().into_iter().filter(|wide| holds(wide, narrow)) {
            let widened = convert(&conversion(narrow.name, wide.name, 512, 1), &original);
            let narrowed = convert(&conversion(wide.name, narrow.name, 512, 1), &widened);
            assert!(narrowed == original, "{narrow:?} through {wide:?}");
        }
    }
}

#[test]
fn any_thread_count_gives_the_same_output() {
    for (from, to, demosaic) in [
        ("AR15", "AR24", Demosaic::Malvar),
        ("pRAA", "RGB3", Demosaic::Malvar),
        ("RG12", "NV12", Demosaic::Malvar),
        ("RGB3", "I420", Demosaic::Malvar),
        ("GB10", "YUV9", Demosaic::Adaptive),
        ("PC1B", "M420", Demosaic::Half),
    ] {
        let mut conversion = conversion(from, to, 1021, 1283);
        conversion.is_interlaced = ["I420", "YUV9"].contains(&to);
        conversion.options.sensor =
            Sensor { demosaic, auto_white_balance: true, auto_level: true, ..Sensor::default() };
        let placement = Placement { src_padding: 3, dst_padding: 5, is_guard_before: false };
        let frames = [1, 2].map(|seed| noise_frame(Spec::named(from), (1021, 1283), 3, seed));
        let stream = |threads| {
            let mut converter = Converter::new(VectorLevel::best());
            frames
                .each_ref()
                .map(|src| convert_with(&mut converter, &conversion, src, placement, threads))
        };
        let alone = stream(1);
        for threads in [0, 3, 64] {
            assert!(stream(threads) == alone, "{from} to {to} on {threads} threads");
        }
    }
}

#[test]
fn a_frame_written_with_non_temporal_stores_equals_its_parts() {
    // At this width only some rows are aligned for non-temporal stores, so both kinds are tested.
    let width = 4100;
    for (from, to, height, demosaic) in [
        ("AR15", "AR24", 1800, Demosaic::Bilinear),
        ("RGB3", "BGRH", 1800, Demosaic::Bilinear),
        ("Y12P", "RGBA64_LE", 1800, Demosaic::Bilinear),
        ("pRAA", "AR24", 1800, Demosaic::Bilinear),
        ("RG12", "AR24", 3200, Demosaic::Half),
        ("pRAA", "AR24", 4400, Demosaic::Half),
        ("YUYV", "AR24", 1800, Demosaic::Bilinear),
        ("UYVY", "AB24", 1800, Demosaic::Bilinear),
        ("Y10", "GREY", 3200, Demosaic::Bilinear),
        ("Y12P", "Y16", 2700, Demosaic::Bilinear),
        ("AR15", "YU12", 2700, Demosaic::Bilinear),
        ("AR24", "NV12", 1800, Demosaic::Bilinear),
        ("AR24", "RG16", 1800, Demosaic::Bilinear),
    ] {
        let rows = reference::noise(5, 2 * layout(from).planes()[0].row_bytes(width));
        let converted = |height: usize| {
            let mut conversion = conversion(from, to, width, height);
            conversion.options.sensor.demosaic = demosaic;
            convert_planes(&conversion, &rows.repeat(height / 2), Placement::default())
        };
        let parts: Vec<_> = converted(2).iter().map(|plane| plane.repeat(height / 2)).collect();
        assert!(converted(height) == parts, "{from} to {to}");
    }
}

proptest! {
    #![proptest_config(reference::seeded(3000))]

    #[test]
    fn any_pair_converts_at_any_size_and_stride(
        from in select(Spec::readable()),
        to in select(Spec::all()),
        width in prop_oneof![1..10usize, 1..200usize],
        height in 1..7usize,
        placement in any_placement(),
        (alpha, legacy_alpha, malvar, seed) in any::<(u8, bool, bool, u64)>(),
    ) {
        // Bayer frames smaller than 2x2 are tested in `sensor.rs`.
        let size = if from.is_bayer() { (width.max(2), height.max(2)) } else { (width, height) };
        let src = noise_frame(from, size, placement.src_padding, seed);
        let settings = Settings { alpha, legacy_alpha, malvar, ..Settings::default() };
        check_against_reference(from, to, size, &src, settings, placement);
    }
}
