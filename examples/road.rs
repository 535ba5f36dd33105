//! A level mountain road. Its markings, guard rails, lamps and car all follow the knot that you drag.

mod common;

use bevy::{
    color::palettes::tailwind::*, input::common_conditions::input_just_pressed, prelude::*,
};
use bevy_bezier_path::prelude::*;
use common::{camera_3d, daylight, help, texture};

const HALF_WIDTH: f32 = 3.2;
const LOWEST: f32 = 0.8;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin, PathEditorPlugin))
        .add_systems(Startup, (daylight, scenery, road))
        .add_systems(Update, toggle_editor.run_if(input_just_pressed(KeyCode::Tab)))
        .add_systems(Update, keep_above_ground)
        .run();
}

/// Makes solids of one colour.
#[derive(bevy::ecs::system::SystemParam)]
struct Workshop<'w> {
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<StandardMaterial>>,
}

impl Workshop<'_> {
    fn paint(&mut self, color: Srgba) -> MeshMaterial3d<StandardMaterial> {
        MeshMaterial3d(
            self.materials
                .add(StandardMaterial { perceptual_roughness: 0.9, ..Color::from(color).into() }),
        )
    }

    fn solid(
        &mut self,
        shape: impl Into<Mesh>,
        color: Srgba,
        place: Vec3,
    ) -> (Mesh3d, MeshMaterial3d<StandardMaterial>, Transform) {
        (Mesh3d(self.meshes.add(shape)), self.paint(color), Transform::from_translation(place))
    }
}

fn scenery(mut shop: Workshop, mut commands: Commands) {
    commands.spawn((
        camera_3d(),
        Transform::from_xyz(6.0, 38.0, 72.0).looking_at(vec3(0.0, 3.0, 2.0), Vec3::Y),
    ));
    commands.spawn(help("Drag a knot. [Ctrl+Z] undo   [Tab] hide the editor"));
    let faceted = |mesh: Mesh| mesh.with_duplicated_vertices().with_computed_flat_normals();
    let hill = ConicalFrustum { radius_top: 9.0, radius_bottom: 25.0, height: 14.4 };
    commands.spawn(shop.solid(
        faceted(hill.mesh().resolution(11).build()),
        STONE_500,
        vec3(-3.0, 7.2, -3.0),
    ));
    for (radius, height, x, z) in [(30.0, 24.0, -58.0, -58.0), (36.0, 26.0, 52.0, -70.0)] {
        for (share, color) in [(1.0, STONE_500), (0.3, SLATE_50)] {
            let peak =
                faceted(Cone::new(radius * share, height * share).mesh().resolution(9).build());
            commands.spawn(shop.solid(
                peak,
                color,
                vec3(x, height * (1.0 - share / 2.0) + 0.2 - share * 0.2, z),
            ));
        }
    }
}

fn road(mut shop: Workshop, mut images: ResMut<Assets<Image>>, mut commands: Commands) {
    let knots = [
        [-70., 0.8, 14.],
        [-32., 1., 27.],
        [4., 2., 28.],
        [27., 5., 10.],
        [19., 8., -17.],
        [-8., 11., -21.],
        [-19., 13., -2.],
        [-6., 14.5, 12.],
        [4., 15.3, 6.],
        [0., 15.3, -6.],
    ];
    let spline = Spline::new(knots.map(Vec3::from)).with_tension(1.3).with_level_frames();
    let markings = images.add(texture(|uv| match (uv.y - 0.5).abs() {
        ..0.014 if uv.x < 0.5 => AMBER_300,
        0.42..0.445 => SLATE_100,
        _ => ZINC_700,
    }));
    let asphalt = MeshMaterial3d(
        shop.materials.add(StandardMaterial { perceptual_roughness: 1.0, ..markings.into() }),
    );
    let surface = PathMesh::extrusion([vec2(-HALF_WIDTH, 0.0), vec2(HALF_WIDTH, 0.0)])
        .with_texture_length(5.0);
    let road = commands
        .spawn((spline, EditablePath::default(), surface.with_tolerance(0.01), asphalt))
        .id();
    let along = |right, up| (AlongPath(road), ChildOf(road), LaneOffset::new(right, up));
    let standing = |copies: PathCopies| copies.with_orientation(Orientation::yaw(Dir3::Y));

    let deck =
        [[-3.6, -0.05], [3.6, -0.05], [2.4, -0.9], [-2.4, -0.9], [-3.6, -0.05]].map(Vec2::from);
    commands.spawn((
        along(0.0, 0.0),
        PathMesh::extrusion(deck).with_tolerance(0.01),
        shop.paint(STONE_300),
    ));
    let pier = shop.solid(Cuboid::new(3.0, 40.0, 1.0), STONE_300, Vec3::Y * -20.0);
    commands.spawn((along(0.0, -0.7), standing(PathCopies::fitted(11.0).of(pier))));

    let beam = shop.meshes.add(Cuboid::new(0.1, 0.32, 3.0));
    let post = shop.solid(Cuboid::new(0.16, 0.9, 0.16), SLATE_600, Vec3::Y * 0.35);
    for side in [-1.0, 1.0] {
        commands.spawn((
            along(side * 3.3, 0.65),
            BentMesh::repeated(beam.clone()),
            shop.paint(SLATE_200),
        ));
        commands
            .spawn((along(side * 3.42, 0.0), standing(PathCopies::fitted(3.0).of(post.clone()))));
    }

    let lamp = [
        shop.solid(Cuboid::new(0.16, 4.6, 0.16), SLATE_800, vec3(0.0, 2.3, 0.0)),
        shop.solid(Cuboid::new(1.8, 0.12, 0.14), SLATE_800, vec3(-0.8, 4.6, 0.0)),
        shop.solid(Cuboid::new(0.8, 0.2, 0.4), YELLOW_200, vec3(-1.5, 4.45, 0.0)),
    ];
    let lamps = PathCopies::fitted(16.0)
        .centered()
        .built_by(move |copy| _ = copy.insert(Children::spawn(lamp.to_vec())));
    commands.spawn((along(3.5, 0.0), standing(lamps)));

    let [tall, short] = [(5.5, EMERALD_800), (4.0, GREEN_700)]
        .map(|(height, color)| shop.solid(Cone::new(1.5, height), color, Vec3::Y * 1.5));
    let trees = PathCopies::every(4.0)
        .of(tall)
        .of(short)
        .chosen_at_random()
        .with_position_jitter(vec3(2.0, 0.0, 1.0));
    commands.spawn((
        along(-8.0, 0.0),
        standing(trees.with_scale_jitter(0.2)),
        PathRange::new(PathPlace::Knot(0), PathPlace::Knot(1)),
    ));

    commands.spawn((
        (
            Follows(road),
            PathFollower::at_speed(16.0).starting_at(60.0),
            Acceleration::new(7.0),
            CornerLimit::new(9.0),
            Playback::looping(),
        ),
        (Orientation::frames(), LaneOffset::new(1.4, 0.0)),
        children![
            shop.solid(Cuboid::new(1.7, 0.6, 3.8), RED_600, vec3(0.0, 0.55, 0.0)),
            shop.solid(Cuboid::new(1.5, 0.55, 1.9), SKY_950, vec3(0.0, 1.1, 0.25)),
            shop.solid(Cuboid::new(1.8, 0.5, 0.6), ZINC_900, vec3(0.0, 0.25, -1.2)),
            shop.solid(Cuboid::new(1.8, 0.5, 0.6), ZINC_900, vec3(0.0, 0.25, 1.2)),
        ],
    ));
}

fn toggle_editor(mut editor: ResMut<PathEditor>) {
    editor.enabled = !editor.enabled;
}

fn keep_above_ground(mut road: Single<&mut Spline, Changed<Spline>>) {
    for knot in 0..road.knots().len() {
        let position = road.knots()[knot].position();
        if position.y < LOWEST {
            road.set_position(knot, position.with_y(LOWEST));
        }
    }
}
