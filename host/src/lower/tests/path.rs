//! Where the pulses go.

use super::*;

/// A coarse search within `reach` of `best`, and then ever finer ones until `apart` is `enough`.
fn least_near(
    apart: impl Fn(f64) -> f64,
    mut best: f64,
    reach: f64,
    mut tries: i32,
    enough: f64,
) -> f64 {
    let mut spacing = reach / f64::from(tries);
    while spacing > reach * 1e-4 && (tries > 2 || apart(best) > enough) {
        let near = (-tries..=tries).map(|n| (best + f64::from(n) * spacing).clamp(0.0, 1.0));
        let near = near.map(|fraction| (apart(fraction), fraction));
        best = near.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
        (spacing, tries) = (spacing / 2.0, 2);
    }
    best
}

impl Trial {
    fn steps_apart(&self, at: [f64; 3], point: &Point) -> f64 {
        let apart = |channel: usize| {
            (at[channel] - point.0[channel]).abs() * self.spec(channel).steps_per_unit
        };
        (0..3).map(apart).fold(0.0, f64::max)
    }

    /// The farthest that a pulse lies from its own move, in steps on any axis.
    fn deviation_steps(&self, route: &Route) -> f64 {
        let (mut worst, mut line, mut fraction) = (0.0_f64, LineNumber(0), 0.0_f64);
        for sample in self.steps() {
            let Action::Move(path) = route.commands[sample.line.0 as usize - 1].action else {
                panic!("a pulse at {sample:?} belongs to no move");
            };
            if std::mem::replace(&mut line, sample.line) != line {
                fraction = 0.0;
            }
            let apart = |fraction| self.steps_apart(sample.at, &path.point_at(fraction));
            let dozen_steps = (12.0 / 50.0 / path.length_units()).min(1.0);
            fraction = least_near(apart, fraction, dozen_steps, 16, worst);
            // On a tiny helix, the nearest turn need not be the best one.
            if apart(fraction) > worst && dozen_steps > 0.1 {
                fraction = least_near(apart, 0.5, 0.5, 500, worst);
            }
            worst = worst.max(apart(fraction));
        }
        worst
    }

    #[track_caller]
    fn assert_follows(&self, route: &Route, within_steps: f64) {
        let deviation = self.deviation_steps(route);
        assert!(deviation <= within_steps, "strays {deviation} steps");
        let start = self.target.start_point(&self.machine);
        let end = self.steps().last().map_or([start[X], start[Y], start[Z]], |sample| sample.at);
        for (channel, end) in end.into_iter().enumerate() {
            let steps = |mm: f64| (mm * self.spec(channel).steps_per_unit).round();
            assert_eq!(steps(end), steps(route.at.0[channel]), "the end of channel {channel}");
        }
    }

    fn arc_blocks(&self) -> usize {
        self.blocks().filter(|block| matches!(block.unit, Unit::Arc(_))).count()
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn subdivided_moves_stay_near_half_a_step(
        route in routes(Just(3000.0)),
        method in prop::sample::select(vec![Method::Evaluation, Method::Diagonal]),
        (subdivision, within_steps) in prop::sample::select(vec![(16, 0.6), (64, 0.54)]),
        device in prop::sample::select(vec![WIDE, WIDE, NARROW, Identity { arc_bits: 20, ..WIDE }]),
    ) {
        let machine = Machine { method, subdivision, ..uneven_mill() };
        Trial::new(&machine, device, &route).assert_follows(&route, within_steps);
    }

    #[test]
    fn subdivision_hides_most_of_the_multiplier_s_unevenness(
        route in routes(Just(3000.0)),
        (subdivision, within_steps) in prop::sample::select(vec![(16, 0.8), (64, 0.6)]),
    ) {
        let machine = Machine { method: Method::Multiplier, subdivision, ..uneven_mill() };
        Trial::new(&machine, WIDE, &route).assert_follows(&route, within_steps);
    }

    /// Each method's own error, and half a step for end points that lie between steps.
    #[test]
    fn whole_step_moves_stay_within_their_method(
        route in routes(Just(3000.0)),
        (method, within_steps) in prop::sample::select(METHODS.into_iter().zip([1.5, 1.5, 4.2]).collect::<Vec<_>>()),
    ) {
        let machine = Machine { method, subdivision: 1, ..uneven_mill() };
        Trial::new(&machine, WIDE, &route).assert_follows(&route, within_steps);
    }
}

#[test]
fn a_circle_is_five_arc_blocks_whatever_the_pitches() {
    for plane in [[X, Y], [Z, X], [Y, Z]] {
        let route = Route::default().arc(Turn { plane, ..Turn::circle(12.0) }, Feed::Rapid);
        let trial = Trial::new(&uneven_mill(), WIDE, &route);
        assert_eq!((trial.arc_blocks(), trial.blocks().count() - trial.rests()), (5, 5));
        trial.assert_follows(&route, 0.54);
    }
}

#[test]
fn a_huge_radius_holds_the_path_on_the_arc_unit_and_beyond_it() {
    for (radius, is_arc) in [(2_000.0, true), (20_000.0, true), (3_000_000.0, false)] {
        let turn = Turn { plane: [Z, X], sweep_radians: -60.0 / radius, ..Turn::circle(radius) };
        let route = Route::default().arc(turn, Feed::Rapid);
        let trial = Trial::new(&uneven_mill(), WIDE, &route);
        assert_eq!(trial.arc_blocks() > 0, is_arc, "radius {radius}");
        trial.assert_follows(&route, 0.6);
    }
}

#[test]
fn without_subdivision_an_arc_is_the_textbook_staircase() {
    let turn = Turn { start_radians: 0.0, sweep_radians: PI / 2.0, ..Turn::circle(0.05) };
    let trial = Trial::new(&Machine::default(), WIDE, &Route::default().arc(turn, Feed::Rapid));
    let points =
        trial.steps().into_iter().map(|s| [0, 1].map(|axis| (s.at[axis] * 100.0).round() as i32));
    let points: Vec<_> = points.map(|[x, y]| (x + 5, y)).collect();
    let textbook = [(4, 0), (4, 1), (4, 2), (4, 3), (3, 3), (3, 4), (2, 4), (2, 5), (1, 5), (0, 5)];
    assert_eq!(points, textbook);
}

#[test]
fn end_points_halfway_between_steps_round_away_from_zero() {
    for subdivision in [1, 2, 16] {
        let route = Route::default().line_to([0.125, -0.125, -0.00499], Feed::Rapid);
        let trial = Trial::new(&Machine { subdivision, ..mill() }, WIDE, &route);
        assert_eq!(trial.steps().last().unwrap().at, [0.13, -0.13, 0.0]);
    }
}

#[test]
fn a_job_starts_wherever_the_device_stands() {
    let (machine, mut start_steps) = (uneven_mill(), PerAxis::default());
    (start_steps[X], start_steps[Z]) = (-1_234_567, 7_654_321);
    let target = Target { device: WIDE, pacing: Pacing::Real, start_steps };
    let route = Route { at: target.start_point(&machine), ..Route::default() };
    let route = route.arc(Turn { rise: 1.0, ..Turn::circle(2.0) }, Feed::Rapid);
    Trial::on(&machine, target, &route).unwrap().assert_follows(&route, 0.6);
}

#[test]
fn an_idle_channel_keeps_its_direction() {
    let route = Route::default().line_to([-1.0, 0.0, 0.0], Feed::Rapid);
    let trial = Trial::new(&mill(), WIDE, &route.line_to([-1.0, 1.0, 0.0], Feed::Rapid));
    assert!(trial.blocks().skip(1).all(|block| block.travel[0].negative));
}

#[test]
fn a_device_that_cannot_do_the_job_is_refused_with_the_cause() {
    let cause = |machine: &Machine, device, pacing, x| {
        let target = Target { device, pacing, start_steps: PerAxis::default() };
        let route = Route::default().line_to([x, 0.0, 0.0], Feed::Rapid);
        Trial::on(machine, target, &route).err().unwrap().cause.clone()
    };
    let two_channels = Identity { channels: 2, ..WIDE };
    assert!(cause(&mill(), two_channels, Pacing::Real, 1.0).contains("has 3 axes"));
    let multiplier = Machine { method: Method::Multiplier, ..mill() };
    assert!(cause(&multiplier, NARROW, Pacing::Real, 1.0).contains("needs the multiplier"));
    assert!(cause(&mill(), NARROW, Pacing::Compressed, 1.0).contains("not a simulated one"));
    assert!(cause(&mill(), NARROW, Pacing::Real, 90_000.0).contains("counts to ±83886.070"));
    let mut slow_driver = mill();
    slow_driver.driver.step_high_ns = 50_000;
    assert!(cause(&slow_driver, NARROW, Pacing::Real, 1.0).contains("42500 ns"));
}
