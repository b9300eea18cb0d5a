//! Checks that unusable input gets an error message that names the cause, and no guess.

use std::process::Output;

use fastrand::Rng;

use crate::helpers::*;

#[track_caller]
fn assert_refused(output: &Output, status: i32, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(status), &[][..]), "{output:?}");
    assert!(message.contains(cause), "{message}");
}

#[test]
fn noise_is_no_picture() {
    let mut noise = vec![0; 240 * 160 * 2];
    Rng::with_seed(4).fill(&mut noise);
    let ten_bit_noise = noise.chunks(2).flat_map(|word| [word[0], word[1] & 3]).collect();
    for bytes in [noise, ten_bit_noise, b"short".to_vec()] {
        assert_refused(&guess(&bytes, &[]), 1, "no format makes a picture");
        if bytes.len() > 240 * 160 {
            assert_refused(&guess(&bytes, &[SIZE_TEXT]), 1, "no format makes a picture");
        }
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused(&guess(&[], &[]), 1, "it is empty");
    assert_refused(&guess(&[0; 9000], &[]), 1, "every byte that was read is 0x00");
    assert_refused(&guess(b"\xFF\xD8\xFF\xE0\0\x10JFIF\0", &[]), 1, "JPEG");
    let named = [
        ("docs/images/sensor.png", "a PNG picture"),
        ("README.md", "it is text"),
        ("docs", "a folder"),
        ("/dev/null", "a pipe or a device"),
        ("no such file", "No such file"),
    ];
    for (path, cause) in named {
        assert_refused(&v4l2pix().args(["guess", path]).output().unwrap(), 1, cause);
    }
}

#[test]
fn an_impossible_size_is_explained() {
    let bytes = dump(&spec("GREY"));
    assert_refused(&guess(&bytes, &["1920x1080"]), 1, "too few for 1920x1080");
    assert_refused(&guess(&bytes, &["2x2"]), 1, "too small");
    assert_refused(&guess(&bytes, &["0x10"]), 2, "1 to 32768");
    assert_refused(&guess(&bytes, &["wide"]), 2, "as in 1920x1080");
}

#[test]
fn the_picture_never_overwrites_the_dump() {
    let bytes = dump(&spec("GREY"));
    let file = temp_file(&bytes);
    let output = v4l2pix().arg("guess").arg(file.path()).arg("--picture").arg(file.path()).output();
    assert_refused(&output.unwrap(), 1, "the dump itself");
    assert_eq!(std::fs::read(&file).unwrap(), bytes);
}

#[test]
fn probe_says_what_is_wrong_with_a_path() {
    for (path, cause) in [("/dev/null", "is not a V4L2 device"), ("no such node", "does not exist")]
    {
        assert_refused(&v4l2pix().args(["probe", path]).output().unwrap(), 1, cause);
    }
}
