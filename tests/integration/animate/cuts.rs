//! Cutting, breaking, and starting from a shape.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, chord_length, hanging};
use crate::support::*;

#[derive(Resource, Default, Deref, DerefMut)]
struct Cuts(Vec<RopeCut>);

fn game_at(rate: f32) -> Game {
    let mut game = Game::at_rate(rate);
    note_cuts(&mut game);
    game
}

fn note_cuts(game: &mut Game) {
    game.init_resource::<Cuts>()
        .add_observer(|cut: On<RopeCut>, mut cuts: ResMut<Cuts>| cuts.push(*cut));
}

impl Game {
    pub(super) fn cut(&mut self, rope: Entity, distance: f32) {
        self.world_mut().commands().entity(rope).queue(CutRope::at(distance));
        self.world_mut().flush();
    }

    fn cuts(&self) -> &[RopeCut] {
        self.world().resource::<Cuts>()
    }
}

fn bridge() -> Rope {
    Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0)
}

#[test]
fn both_parts_keep_their_shape_and_motion() {
    for distance in [0.01, 0.3, 4.0, 5.0, 5.03, 9.99] {
        let mut game = game_at(60.0);
        let parent = game.spawn(Transform::from_xyz(3., 2., 1.).with_scale(Vec3::splat(2.0)));
        let rope = game.spawn((bridge().with_mass(5.0), ChildOf(parent)));
        game.settle(rope);
        (1..16).for_each(|knot| game.edit::<SoftBody>(rope).apply_impulse(knot, Vec3::Z));
        game.frames(10);
        let whole = game.get::<BezierPath>(rope).clone();
        let velocity = game.get::<SoftBody>(rope).velocity(12).unwrap();
        let knot = game.get::<SoftBody>(rope).position(12).unwrap();

        game.cut(rope, distance);
        game.step(0.0);
        let [RopeCut { entity, rest, cause: CutCause::Command, .. }] = *game.cuts() else {
            panic!()
        };
        assert_eq!((entity, game.get::<ChildOf>(rest).parent()), (rope, parent));
        assert_at(game.tip(rope), game.knots(rest)[0], 2e-3);
        for (part, length) in [(rope, distance), (rest, 10.0 - distance)] {
            assert_near(game.get::<Rope>(part).length, length, 1e-6);
            assert_near(game.get::<Rope>(part).mass, length / 2.0, 1e-6);
            assert_near(chord_length(&game.knots(part)), length, 0.01);
            for point in game.get::<BezierPath>(part).samples(50) {
                assert_at(point.position, whole.closest_point(point.position).position, 0.025);
            }
        }
        let body = game.get::<SoftBody>(if distance > 7.5 { rope } else { rest });
        assert_at(body.velocity(body.nearest_knot(knot).unwrap()).unwrap(), velocity, 1e-5);

        for part in [rope, rest] {
            game.settle(part);
        }
        assert_at(game.tip(rope), Vec3::NEG_Y * distance, 0.03);
        assert_at(game.knots(rest)[0], vec3(8.0, distance - 10.0, 0.0), 0.03);
    }
}

#[test]
fn the_lower_part_falls_freely_at_any_rate() {
    for rate in RATES {
        let mut game = game_at(rate);
        let rope = game.spawn(hanging(4.0).with_drag(0.0));
        game.settle(rope);
        game.cut(rope, 1.3);
        assert!(game.top_speed(rope, 1.0) < 0.01);
        assert_at(game.tip(game.cuts()[0].rest), Vec3::NEG_Y * (4.0 + 9.81 / 2.0), 0.05);
    }
}

#[test]
fn pins_stay_where_they_are_along_the_rope() {
    let mut game = game_at(60.0);
    let hook = game.spawn(Transform::from_xyz(6.0, -1.0, 0.0));
    let mut rope = bridge();
    rope.pin(12, hook);
    rope.pin(4, vec3(2.0, -1.0, 0.0));
    let rope = game.spawn(rope);
    game.settle(rope);
    game.cut(rope, 7.48);
    let rest = game.cuts()[0].rest;
    assert_eq!(game.get::<Rope>(rest).pin_at(1), Some(hook.into()));
    game.settle(rope);
    assert_at(game.tip(rope), vec3(2.0, -5.98, 0.0), 0.02);
    assert_at(game.knots(rest)[0], vec3(6.0, -1.02, 0.0), 0.002);
}

#[test]
fn followers_and_markers_stay_on_their_part() {
    for on_edit in
        [OnPathEdit::KeepDistance, OnPathEdit::KeepFraction, OnPathEdit::KeepBetweenKnots]
    {
        let mut game = game_at(60.0);
        let places = [
            ("near", PathPlace::Fraction(0.2)),
            ("far", PathPlace::Distance(7.0)),
            ("knot", PathPlace::Knot(12)),
        ];
        let rope = game.spawn((bridge(), PathMarkers::new(places)));
        let riders = [0.0, 3.9, 4.1, 7.0, 11.0].map(|distance| {
            game.spawn((Follows(rope), PathFollower::default().starting_at(distance), on_edit))
        });
        game.settle(rope);
        game.add_observer(|_: On<MarkerPassed>| -> () { panic!("a cut is no movement") });
        let before = riders.map(|rider| game.position(rider));
        let marked = |game: &Game, path: Entity, name: &str| {
            let curve = game.get::<BezierPath>(path);
            Some(curve.position_at(game.get::<PathMarkers>(path).get(name)?.distance_on(curve)))
        };
        let marks = places.map(|(name, _)| marked(&game, rope, name).unwrap());

        game.cut(rope, 4.0);
        game.step(0.0);
        let rest = game.cuts()[0].rest;
        assert_eq!(
            riders.map(|rider| game.get::<Follows>(rider).0),
            [rope, rope, rest, rest, rest]
        );
        riders
            .into_iter()
            .zip(before)
            .for_each(|(rider, at)| assert_at(game.position(rider), at, 0.02));
        for (((name, _), mark), [on, off]) in
            places.into_iter().zip(marks).zip([[rope, rest], [rest, rope], [rest, rope]])
        {
            assert_at(marked(&game, on, name).unwrap(), mark, 0.02);
            assert_eq!(marked(&game, off, name), None);
        }
    }
}

#[test]
fn a_load_keeps_its_velocity_through_a_cut() {
    let mut game = game_at(60.0);
    let rope = game.spawn(hanging(3.0).with_damping(0.0).with_drag(0.0));
    let load = game.tie(rope, 1.0, RopeLoad::new(100.0).with_velocity(Vec3::X * 4.0));
    game.frames(20);
    let before = game.get::<RopeLoad>(load).velocity();
    game.cut(rope, 2.0);
    game.frames(30);
    assert_at(game.get::<RopeLoad>(load).velocity(), before + Vec3::NEG_Y * 9.81 / 2.0, 0.05);
}

#[test]
fn each_part_is_drawn_by_itself() {
    let mut game = Game::with(drawing_plugins);
    note_cuts(&mut game);
    let ribbon = game.spawn((bridge(), PathMesh::ribbon(0.1), Mesh2d::default()));
    let stroke = game.spawn((bridge(), PathStroke::new(Color::WHITE, 0.1)));
    game.frames(3);
    game.cut(ribbon, 4.0);
    game.cut(stroke, 4.0);
    game.frames(2);
    let [ribbon_rest, stroke_rest] = [0, 1].map(|index| game.cuts()[index].rest);
    for (part, middle) in [(ribbon, 1.5), (ribbon_rest, 5.5)] {
        let mesh =
            game.world().resource::<Assets<Mesh>>().get(&game.get::<Mesh2d>(part).0).unwrap();
        let points = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap();
        assert_near(
            points.iter().map(|point| point[0]).sum::<f32>() / points.len() as f32,
            middle,
            0.4,
        );
    }
    let [first, second] = [stroke, stroke_rest].map(|part| game.get::<Children>(part).to_vec());
    assert!(first.len() == 1 && second.len() == 1 && first != second);
}

#[test]
fn a_new_rope_can_be_cut_and_cut_again() {
    let mut game = game_at(60.0);
    let rope = game.spawn(bridge());
    let rider = game.spawn((Follows(rope), PathFollower::default().starting_at_fraction(0.5)));
    game.cut(rope, 3.0);
    game.cut(rope, 7.0);
    game.frames(4);
    let [last, middle] = [0, 1].map(|index| game.cuts()[index].rest);
    assert_eq!([rope, middle, last].map(|part| game.get::<Rope>(part).length), [3.0, 4.0, 3.0]);
    assert_eq!(game.get::<Follows>(rider).0, middle);
    assert_near(game.distance(rider), 2.0, 0.05);
}

#[test]
fn a_cut_that_misses_warns_and_changes_nothing() {
    let mut game = game_at(60.0);
    let [rope, other] = [game.spawn(bridge()), game.spawn(straight(10.0))];
    game.update();
    for (entity, distance) in
        [(rope, 0.0), (rope, -1.0), (rope, 10.0), (rope, f32::NAN), (other, 5.0)]
    {
        game.cut(entity, distance);
        game.frames(2);
        assert_eq!(take_warnings().len(), 1);
    }
    assert!(game.cuts().is_empty() && *game.get::<Rope>(rope) == bridge());
}

#[test]
fn a_rope_breaks_once_above_its_strength_and_not_below() {
    for rate in RATES {
        let mut game = game_at(rate);
        let rope = game.spawn(hanging(2.0).with_strength(1000.0));
        let load = game.tie(rope, 1.0, RopeLoad::new(90.0));
        game.settle(rope);
        assert!(game.cuts().is_empty());
        game.edit::<RopeLoad>(load).mass = 110.0;
        game.play(1.0, |_, _| {});
        let [RopeCut { rest, cause: CutCause::Tension, distance, .. }] = *game.cuts() else {
            panic!("{:?}", game.cuts())
        };
        // The top bears the most.
        assert!(distance < 0.125);
        assert_eq!(game.get::<Follows>(load).0, rest);
        assert_near(game.position(load).y, -2.0 - 9.81 / 2.0, 0.4);
    }
}

#[test]
fn a_rope_starts_from_its_shape() {
    let shape = [Vec3::ZERO, Vec3::X, Vec3::X, vec3(1.0, 0.2, 0.0), vec3(1.0, 0.2, 3.0)];
    let mut game = game_at(60.0);
    let place = Transform::from_xyz(5.0, 0.0, 0.0);
    let exact = game.spawn((Rope::from_shape(shape).with_gravity(Vec3::ZERO), place));
    let even = game.spawn(Rope::from_shape(shape).with_knots(22).with_gravity(Vec3::ZERO));
    let empty = game.spawn(Rope::from_shape([]));
    game.frames(10);
    assert_near(game.get::<Rope>(exact).length, 4.2, 1e-6);
    game.knots(exact)
        .into_iter()
        .zip([0, 1, 3, 4])
        .for_each(|(knot, point)| assert_at(knot, shape[point], 1e-5));
    assert_at(game.knots(even)[5], Vec3::X, 1e-3);
    assert_eq!(game.knots(empty).len(), 2);

    let body = game.get::<SoftBody>(exact);
    assert_eq!(body.nearest_knot(vec3(6.0, 0.15, 0.5)), Some(2));
    assert_eq!(body.nearest_knot(Vec3::NAN), None);
    assert_at(body.position(3).unwrap(), vec3(6.0, 0.2, 3.0), 1e-5);
}
