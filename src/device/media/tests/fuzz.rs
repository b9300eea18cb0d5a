//! Fuzz tests with malformed graphs and controls, which must never cause a panic.

use arbitrary::{Result, Unstructured};

use super::*;
use crate::device::controls::{Control, ControlKind};
use crate::device::media::graph::Pad;

const ENTITIES: std::ops::RangeInclusive<EntityId> = 1..=12;

fn any_pad(input: &mut Unstructured) -> Result<Pad> {
    Ok(pad(input.int_in_range(ENTITIES)?, input.int_in_range(0..=4)?))
}

fn any_size(input: &mut Unstructured) -> Result<(u32, u32)> {
    if input.ratio(1, 4)? {
        input.arbitrary()
    } else {
        Ok(*input.choose(&[(640, 480), (1920, 1080)])?)
    }
}

fn any_mode(input: &mut Unstructured) -> Result<Mode> {
    let (width, height) = any_size(input)?;
    Ok(mode(input.choose(&[b"pRAA", b"RG10", b"RGGB", b"RG16", b"NM12", b"????"])?, width, height))
}

/// Returns the model of a real board with random changes to its entities, links and formats.
fn any_board(input: &mut Unstructured) -> Result<Board> {
    let mut board = input.choose(&[
        unicam_with_embedded_data,
        rp1_cfe,
        ipu6,
        ipu6_with_shared_nodes,
        ipu3,
        cru,
    ])?();
    for _ in 0..input.int_in_range(0..=24)? {
        let (first, second) = (any_pad(input)?, any_pad(input)?);
        let is_new = board.graph.entities.iter().all(|entity| entity.id != first.entity);
        match input.int_in_range(0..=7)? {
            0 if is_new => board.add_sensor(first.entity, "sensor", Some(second.entity)),
            1 if is_new => board.add_node(first.entity, "node", any_mode(input)?),
            2 => board.graph.links.retain(|link| link.source != first),
            3 => {
                let (width, height) = any_size(input)?;
                let code = *input.choose(&[SRGGB10, SRGGB16, 0, u32::MAX])?;
                board.route(
                    first,
                    Pad { index: second.index, ..first },
                    format(code, width, height),
                );
            }
            4 => board = with_scaling_node(board),
            _ => board.link(first, second, input.int_in_range(0..=7)?),
        }
    }
    board.control(SENSOR, "pixel_rate").1 = input.arbitrary()?;
    for name in ["horizontal_blanking", "vertical_blanking"] {
        let (control, value) = board.control(SENSOR, name);
        let numbers = input.arbitrary::<[i32; 3]>()?.map(i64::from);
        [control.min, control.max, *value] = numbers;
        control.step = input.arbitrary()?;
    }
    Ok(board)
}

#[test]
fn fuzz_graphs() {
    crate::fuzz::run(|input| {
        let board = Arc::new(Mutex::new(any_board(input)?));
        let graph = board.lock().unwrap().graph.clone();
        if let Ok(Some(path)) = graph.path_from_sensor(NODE) {
            assert!(matches!(graph.role(path[0].source.entity), Role::Sensor { .. }));
            assert!(path.windows(2).all(|pair| pair[0].sink.entity == pair[1].source.entity));
            assert_eq!(path[path.len() - 1].sink.entity, NODE);
        }
        assert!(describe_mismatches(&Model::new(&board), NODE).len() <= graph.links.len());
        let Ok(Some(camera)) = find(&board, NODE) else {
            return Ok(());
        };
        let (present, _) = (camera.mode(), camera.interval(None));
        assert_eq!(board.lock().unwrap().graph_writes, 0, "looking changes nothing");

        for wanted in present.into_iter().chain([any_mode(input)?]) {
            let (numerator, denominator) = input.arbitrary()?;
            let interval = FrameInterval::from_kernel(uapi::v4l2_fract { numerator, denominator });
            if let Ok((mode, interval)) = camera.configure(wanted, interval, &[]) {
                assert_eq!(board.lock().unwrap().nodes[&NODE], mode);
                assert!(interval.is_none_or(|time| time.numerator > 0 && time.denominator > 0));
            }
        }
        Ok(())
    });
}

#[test]
fn fuzz_controls() {
    use ControlKind::{Bitmask, Button, Integer, Integer64, Menu};
    crate::fuzz::run(|input| {
        let kind = *input.choose(&[Integer, Integer64, Menu, Bitmask, Button])?;
        let (min, max, step, is_writable) = input.arbitrary()?;
        let name = "my_gain".to_owned();
        let mut board = unicam();
        let control = Control { id: 1, name, kind, min, max, step, default: min, is_writable };
        board.controls.insert(NODE, vec![(control, min)]);
        let rig = Rig::new(board);

        let name = if input.arbitrary()? { "My Gain" } else { input.arbitrary()? }.to_owned();
        let (number, text): (i64, String) = input.arbitrary()?;
        let text = input.choose_iter([text, format!("{number}"), format!("{number:#x}")])?;
        let outcome = rig.set_control(ControlSetting { name, value: text.as_str().into() });
        let value = rig.control(NODE, "my_gain");
        if value != min {
            assert!(outcome.is_ok() && is_writable);
            assert!(match kind {
                Button => true,
                Bitmask => value & !max == 0,
                _ => (min..=max).contains(&value),
            });
        }
        Ok(())
    });
}
