//! Window dressing that the examples share.

#![allow(dead_code, reason = "each example uses a part")]

use bevy::{
    asset::RenderAssetUsages,
    camera::ScalingMode,
    ecs::system::SystemParam,
    image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor},
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};

pub(crate) const NIGHT: Color = Color::srgb(0.055, 0.075, 0.125);

/// A 2D camera that shows at least 1280 × 720 units, whatever the window's size.
pub(crate) fn camera_2d() -> impl Bundle {
    let scaling_mode = ScalingMode::AutoMin { min_width: 1280.0, min_height: 720.0 };
    (
        Camera2d,
        Projection::Orthographic(OrthographicProjection {
            scaling_mode,
            ..OrthographicProjection::default_2d()
        }),
    )
}

/// A panel of text in the top left corner.
pub(crate) fn help(text: impl Into<String>) -> impl Bundle {
    (
        Text::new(text),
        TextFont::from_font_size(14.0),
        TextColor(Color::srgb(0.88, 0.91, 0.96)),
        BackgroundColor(NIGHT.with_alpha(0.9)),
        Node {
            position_type: PositionType::Absolute,
            left: px(12),
            top: px(12),
            padding: UiRect::all(px(8)),
            ..default()
        },
    )
}

pub(crate) fn on_or_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

/// Where the mouse points in the 2D world.
#[derive(SystemParam)]
pub(crate) struct Cursor<'w, 's> {
    window: Single<'w, 's, &'static Window>,
    camera: Single<'w, 's, (&'static Camera, &'static GlobalTransform)>,
}

impl Cursor<'_, '_> {
    pub(crate) fn position(&self) -> Option<Vec2> {
        let (camera, transform) = *self.camera;
        camera.viewport_to_world_2d(transform, self.window.cursor_position()?).ok()
    }
}

/// Makes 2D meshes, materials and textures.
#[derive(SystemParam)]
pub(crate) struct Paint<'w> {
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<ColorMaterial>>,
    images: ResMut<'w, Assets<Image>>,
}

impl Paint<'_> {
    pub(crate) fn color(&mut self, color: impl Into<Color>) -> MeshMaterial2d<ColorMaterial> {
        MeshMaterial2d(self.materials.add(color.into()))
    }

    pub(crate) fn shape(
        &mut self,
        shape: impl Into<Mesh>,
        color: impl Into<Color>,
    ) -> (Mesh2d, MeshMaterial2d<ColorMaterial>) {
        (Mesh2d(self.meshes.add(shape)), self.color(color))
    }

    pub(crate) fn pattern(
        &mut self,
        color_at: impl Fn(Vec2) -> Srgba,
    ) -> MeshMaterial2d<ColorMaterial> {
        MeshMaterial2d(self.materials.add(self.images.add(texture(color_at))))
    }

    /// Twisted strands.
    pub(crate) fn rope(&mut self) -> MeshMaterial2d<ColorMaterial> {
        self.pattern(|uv| {
            let ridge = ops::sin((uv.x + uv.y * 0.7).fract() * core::f32::consts::PI);
            Srgba::rgb(0.42, 0.28, 0.14).mix(&Srgba::rgb(0.88, 0.72, 0.46), ridge)
        })
    }
}

/// A texture that repeats along U, from the colour at each place.
pub(crate) fn texture(color_at: impl Fn(Vec2) -> Srgba) -> Image {
    const SIZE: u32 = 256;
    let places = (0..SIZE * SIZE)
        .map(|index| (uvec2(index % SIZE, index / SIZE).as_vec2() + 0.5) / SIZE as f32);
    let mut image = Image::new(
        Extent3d { width: SIZE, height: SIZE, depth_or_array_layers: 1 },
        TextureDimension::D2,
        places.flat_map(|uv| color_at(uv).to_u8_array()).collect(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    );
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u: ImageAddressMode::Repeat,
        ..ImageSamplerDescriptor::linear()
    });
    image
}

/// A banner with a wavy stripe and a sun.
pub(crate) fn banner(uv: Vec2) -> Srgba {
    let inside = |distance: f32| (0.5 - distance * 200.0).clamp(0.0, 1.0);
    let wave = uv.y - 0.66 - 0.06 * ops::sin(uv.x * 12.0);
    let sun = ((uv - vec2(0.3, 0.32)) * vec2(1.5, 1.0)).length() - 0.17;
    let field = Srgba::rgb(0.86, 0.2, 0.24).mix(&Srgba::rgb(0.1, 0.25, 0.55), inside(-wave));
    field
        .mix(&Srgba::WHITE, inside(wave.abs() - 0.04))
        .mix(&Srgba::rgb(1.0, 0.8, 0.25), inside(sun))
}

/// A sun with shadows, and a ground, for 3D scenes.
pub(crate) fn daylight(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    commands.insert_resource(ClearColor(SKY));
    commands.insert_resource(GlobalAmbientLight { brightness: 350.0, ..default() });
    commands.spawn((
        DirectionalLight { illuminance: 3200.0, shadow_maps_enabled: true, ..default() },
        bevy::light::CascadeShadowConfigBuilder {
            num_cascades: 2,
            first_cascade_far_bound: 25.0,
            ..default()
        }
        .build(),
        Transform::from_xyz(-3.0, 6.0, 5.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    let grass = StandardMaterial {
        base_color: Color::srgb(0.27, 0.47, 0.22),
        perceptual_roughness: 1.0,
        ..default()
    };
    commands.spawn((
        Mesh3d(meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(900.0)))),
        MeshMaterial3d(materials.add(grass)),
    ));
}

const SKY: Color = Color::srgb(0.56, 0.76, 0.94);

/// A 3D camera in which the ground fades into the sky.
pub(crate) fn camera_3d() -> impl Bundle {
    (
        Camera3d::default(),
        bevy::core_pipeline::tonemapping::Tonemapping::None,
        DistanceFog {
            color: SKY,
            falloff: FogFalloff::Linear { start: 90.0, end: 600.0 },
            ..default()
        },
    )
}
