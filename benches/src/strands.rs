//! Drawing and simulating many strands.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use bevy_bezier_path::prelude::*;
use lyon_tessellation::{
    BuffersBuilder, StrokeOptions, StrokeTessellator, StrokeVertex, VertexBuffers,
};

use crate::{
    fixtures::{app_with_plugin, frame, lyon_path, path_of},
    harness::{Bench, Side},
};

const KNOTS: usize = 16;
const WIDTH: f32 = 2.0;

/// The fewest steps at which the ribbon is no further from the curve than lyon's default allows.
const STEPS: u32 = 5;

pub(crate) fn run(bench: &mut Bench) {
    let ours = [1000, 10_000].map(|count| {
        let mut app = app_with_meshes();
        let mesh = app.world_mut().spawn(PathMesh::ribbon(WIDTH).with_steps(STEPS)).id();
        draw(bench, &format!("draw-ours-{count}"), &mut app, count, DrawnIn(mesh))
    });
    let mut app = app_with_meshes();
    app.add_systems(PostUpdate, tessellate.in_set(BezierPathSystems::Draw));
    let lyon = draw(bench, "draw-lyon", &mut app, 1000, Mesh2d::default());
    let [our_error, lyon_error] = errors();
    bench.compare(
        "A strand of 1,000, knots to mesh",
        ours[0].with_error(|| our_error),
        "lyon, a mesh each",
        lyon.with_error(|| lyon_error),
    );
    bench.scale("A strand of 1,000, knots to mesh", ours);

    let hair = Hair::straight(Vec3::ZERO, Vec3::Y * 150.0, KNOTS);
    let hair = [1000, 10_000].map(|count| simulate(bench, "hair", count, KNOTS, 500.0, &hair));
    bench.scale("A frame of a knot of 1,000 hairs, in wind", hair);
    let rope = Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0).with_knots(41);
    let rope = [100, 1000].map(|count| simulate(bench, "rope", count, 41, 8.0, &rope));
    bench.scale("A frame of a knot of 100 ropes of 41, in wind", rope);
    let cloth = Cloth::new(vec2(3.0, 2.0), 16, 12).with_column_pinned(0);
    let cloth = [20, 200].map(|count| simulate(bench, "cloth", count, 16 * 12, 8.0, &cloth));
    bench.scale("A frame of a knot of 20 flags of 16 × 12, in wind", cloth);
    let characters = [10, 100].map(|count| characters(bench, count));
    bench.scale("A frame of one of 10 characters, with 10 colliders and 30 strands", characters);
}

/// A wavy strand about 300 pixels long.
fn knot(index: usize, phase: f32) -> Vec3 {
    vec3(index as f32 * 18.0, 14.0 * ops::sin(index as f32 * 0.8 + phase), 0.0)
}

fn app_with_meshes() -> App {
    let mut app = app_with_plugin();
    app.add_plugins(AssetPlugin::default()).init_asset::<Mesh>();
    app
}

fn draw(
    bench: &mut Bench,
    name: &str,
    app: &mut App,
    count: usize,
    drawn: impl Bundle + Clone,
) -> Side {
    for _ in 0..count {
        app.world_mut().spawn((Spline::new([Vec3::ZERO; KNOTS]), drawn.clone()));
    }
    let mut splines = app.world_mut().query::<&mut Spline>();
    let mut phase = 0.0;
    let wiggle = |app: &mut App| {
        for mut spline in splines.iter_mut(app.world_mut()) {
            phase = (phase + 0.37) % 1000.0;
            (0..KNOTS).for_each(|index| spline.set_position(index, knot(index, phase)));
        }
    };
    bench.time_prepared(name, count, app, wiggle, |app| {
        // This is where meshes that were replaced are freed.
        app.world_mut().run_schedule(PreUpdate);
        frame(app);
        app.world_mut().resource_mut::<Messages<AssetEvent<Mesh>>>().clear();
    })
}

/// What `bevy_prototype_lyon` does for a changed shape. The plugin itself would bring the renderer
/// into this build.
fn tessellate(
    mut strands: Query<(&BezierPath, &mut Mesh2d), Changed<BezierPath>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut tessellator: Local<StrokeTessellator>,
) -> Result {
    for (path, mut handle) in &mut strands {
        let mut buffers = VertexBuffers::<([f32; 3], [f32; 4]), u32>::new();
        let vertex = |vertex: StrokeVertex| (vertex.position().to_3d().to_array(), [1.0; 4]);
        let options = StrokeOptions::default().with_line_width(WIDTH);
        tessellator.tessellate_path(
            &lyon_path(path),
            &options,
            &mut BuffersBuilder::new(&mut buffers, vertex),
        )?;
        let (positions, colors): (Vec<_>, Vec<_>) = buffers.vertices.into_iter().unzip();
        let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_indices(Indices::U32(buffers.indices))
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, colors);
        handle.0 = meshes.add(mesh);
    }
    Ok(())
}

/// How far each side's straight steps stray from the curve.
fn errors() -> [f64; 2] {
    use lyon_algorithms::path::{Event, iterator::PathIterator};
    let mut worst = [0.0_f32; 2];
    for phase in 0..20 {
        let path = path_of(&Spline::new((0..KNOTS).map(|index| knot(index, phase as f32))));
        let gap = |from: Vec3, to: Vec3| {
            (1..8)
                .map(|eighth| from.lerp(to, eighth as f32 / 8.0))
                .map(|point| path.closest_point(point).position.distance(point))
                .fold(0.0, f32::max)
        };
        let at = |step: u32| path.position_at_parameter(step as f32 / STEPS as f32);
        worst[0] = (0..(KNOTS as u32 - 1) * STEPS)
            .map(|step| gap(at(step), at(step + 1)))
            .fold(worst[0], f32::max);
        for event in lyon_path(&path).iter().flattened(StrokeOptions::DEFAULT_TOLERANCE) {
            if let Event::Line { from, to } = event {
                worst[1] = worst[1].max(gap(vec3(from.x, from.y, 0.0), vec3(to.x, to.y, 0.0)));
            }
        }
    }
    worst.map(f64::from)
}

/// This includes rebuilding each body's path.
fn simulate(
    bench: &mut Bench,
    name: &str,
    count: usize,
    knots: usize,
    wind_speed: f32,
    body: &(impl Bundle + Clone),
) -> Side {
    let mut app = app_with_plugin();
    app.insert_resource(GlobalWind(Wind::new(Vec3::X * wind_speed)));
    for index in 0..count {
        app.world_mut().spawn((body.clone(), Transform::from_xyz(index as f32, 0.0, 0.0)));
    }
    bench.time(&format!("solver-{name}-{count}"), count * knots, || frame(&mut app))
}

/// Characters in a crowd, two metres apart, whose hair blows against their own colliders.
fn characters(bench: &mut Bench, count: usize) -> Side {
    let mut app = app_with_plugin();
    app.insert_resource(GlobalWind(Wind::new(Vec3::X * 3.0)));
    for index in 0..count {
        let place = Transform::from_xyz((index % 10) as f32 * 2.0, 1.7, (index / 10) as f32 * 2.0);
        app.world_mut().spawn(place).with_children(|character| {
            for part in 0..10 {
                let below = Transform::from_xyz(0.0, part as f32 * -0.18, 0.0);
                character.spawn((KnotCollider::Sphere { radius: 0.12 }, below));
            }
            for strand in 0..30 {
                let root = Quat::from_rotation_y(strand as f32 * 0.21) * vec3(0.11, 0.07, 0.0);
                character.spawn(Hair::straight(root, root + vec3(root.x, -0.3, root.z), 8));
            }
        });
    }
    bench.time(&format!("solver-characters-{count}"), count, || frame(&mut app))
}
