//! A skinned model built in code, in place of one from a glTF file. It faces −Z.

use core::f32::consts::TAU;

use bevy::{
    asset::RenderAssetUsages,
    camera::visibility::NoFrustumCulling,
    color::palettes::tailwind::*,
    ecs::system::SystemParam,
    mesh::{
        Indices, PrimitiveTopology, VertexAttributeValues,
        skinning::{SkinnedMesh, SkinnedMeshInverseBindposes},
    },
    prelude::*,
};
use bevy_bezier_path::prelude::*;

const SIDES: u32 = 14;
const RINGS_PER_BONE: usize = 4;

/// The bones that a game would find by name.
pub(crate) struct Model {
    pub(crate) chest: Entity,
    pub(crate) head: Entity,
    pub(crate) ponytail: Entity,
    pub(crate) tail: Entity,
    pub(crate) fabric: MeshMaterial3d<StandardMaterial>,
}

/// An arm or a leg, which swings by this angle at full speed.
#[derive(Component)]
pub(crate) struct Limb {
    pub(crate) swing: f32,
}

#[derive(SystemParam)]
pub(crate) struct Wardrobe<'w> {
    pub(crate) meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<StandardMaterial>>,
    bind_poses: ResMut<'w, Assets<SkinnedMeshInverseBindposes>>,
}

/// A joint, from the one before it, and how thick the skin is there.
struct Joint(Vec3, f32);

impl Wardrobe<'_> {
    pub(crate) fn paint(&mut self, color: Srgba) -> MeshMaterial3d<StandardMaterial> {
        MeshMaterial3d(self.materials.add(StandardMaterial {
            base_color: color.into(),
            perceptual_roughness: 0.85,
            double_sided: true,
            cull_mode: None,
            ..default()
        }))
    }

    pub(crate) fn spawn_model(
        &mut self,
        commands: &mut Commands,
        parent: Entity,
        shirt: Srgba,
        cape: Srgba,
    ) -> Model {
        let root =
            commands.spawn((Transform::IDENTITY, Visibility::default(), ChildOf(parent))).id();
        let up = Vec3::Y;
        let trunk = [
            Joint(up * 0.56, 0.1),
            Joint(up * 0.1, 0.15),
            Joint(up * 0.26, 0.15),
            Joint(up * 0.2, 0.08),
        ];
        let [_, hips, chest, head] = self.spawn_chain(commands, root, trunk, shirt);
        self.spawn_ball(commands, hips, up * -0.03, 0.135, SLATE_700);
        self.spawn_ball(commands, head, up * 0.14, 0.16, ORANGE_200);
        self.spawn_ball(commands, head, vec3(0.0, 0.17, 0.025), 0.16, ORANGE_700);
        for side in [-1.0, 1.0] {
            self.spawn_ball(commands, head, vec3(side * 0.055, 0.14, -0.145), 0.018, SLATE_900);
            let leg = [
                Joint(vec3(side * 0.075, -0.04, 0.0), 0.07),
                Joint(up * -0.3, 0.055),
                Joint(up * -0.3, 0.045),
            ];
            let [leg, _, foot] = self.spawn_chain(commands, hips, leg, SLATE_700);
            self.spawn_ball(commands, foot, vec3(0.0, 0.03, -0.02), 0.06, AMBER_900);
            commands.entity(leg).insert(Limb { swing: 0.7 * side });
            let arm = [
                Joint(vec3(side * 0.13, 0.09, -0.04), 0.05),
                Joint(vec3(side * 0.08, -0.18, -0.03), 0.04),
                Joint(vec3(0.0, -0.1, -0.15), 0.035),
            ];
            let [arm, _, hand] = self.spawn_chain(commands, chest, arm, shirt);
            self.spawn_ball(commands, arm, Vec3::ZERO, 0.052, shirt);
            self.spawn_ball(commands, hand, Vec3::ZERO, 0.045, ORANGE_200);
            commands.entity(arm).insert(Limb { swing: -0.45 * side });
        }

        let ponytail = [
            Joint(vec3(0.0, 0.27, 0.13), 0.03),
            Joint(vec3(0.0, 0.03, 0.1), 0.055),
            Joint(vec3(0.0, -0.06, 0.07), 0.065),
            Joint(vec3(0.0, -0.1, 0.03), 0.05),
            Joint(vec3(0.0, -0.1, 0.0), 0.035),
            Joint(vec3(0.0, -0.1, 0.0), 0.005),
        ];
        let tail = [
            Joint(vec3(0.0, -0.05, 0.09), 0.03),
            Joint(vec3(0.0, -0.14, 0.1), 0.04),
            Joint(vec3(0.0, -0.06, 0.15), 0.06),
            Joint(vec3(0.0, 0.02, 0.15), 0.08),
            Joint(vec3(0.0, 0.08, 0.12), 0.06),
            Joint(vec3(0.0, 0.11, 0.06), 0.005),
        ];
        Model {
            chest,
            head,
            ponytail: self.spawn_chain(commands, head, ponytail, ORANGE_700)[0],
            tail: self.spawn_chain(commands, hips, tail, ORANGE_600)[0],
            fabric: self.paint(cape),
        }
    }

    fn spawn_ball(
        &mut self,
        commands: &mut Commands,
        bone: Entity,
        place: Vec3,
        radius: f32,
        color: Srgba,
    ) {
        let mesh = Mesh3d(self.meshes.add(Sphere::new(radius)));
        commands.spawn((
            mesh,
            self.paint(color),
            Transform::from_translation(place),
            ChildOf(bone),
        ));
    }

    /// Bones below a `parent`, and a skin over them.
    fn spawn_chain<const N: usize>(
        &mut self,
        commands: &mut Commands,
        parent: Entity,
        joints: [Joint; N],
        color: Srgba,
    ) -> [Entity; N] {
        let mut above = parent;
        let bones = joints.each_ref().map(|Joint(offset, _)| {
            let bone =
                (Transform::from_translation(*offset), Visibility::default(), ChildOf(above));
            above = commands.spawn(bone).id();
            above
        });
        let mut place = Vec3::ZERO;
        let places = joints.each_ref().map(|Joint(offset, _)| {
            place += *offset;
            place
        });
        let inverse_bindposes =
            self.bind_poses.add(places.map(|it| Mat4::from_translation(-it)).to_vec());
        commands.spawn((
            Mesh3d(self.meshes.add(skin(&places, &joints.map(|Joint(_, radius)| radius)))),
            SkinnedMesh { inverse_bindposes, joints: bones.to_vec() },
            self.paint(color),
            NoFrustumCulling,
            ChildOf(parent),
        ));
        bones
    }
}

/// A tube through the joints. At each one, it goes half with the bone before and half with the one after.
fn skin(joints: &[Vec3], radii: &[f32]) -> Mesh {
    let path = Spline::new(joints.iter().copied()).to_path().expect("the joints are apart");
    let rings = (joints.len() - 1) * RINGS_PER_BONE + 1;
    let (mut positions, mut bones, mut weights) = (Vec::new(), Vec::new(), Vec::new());
    for ring in 0..rings {
        let place = ring as f32 / RINGS_PER_BONE as f32;
        let frame = path.frame_at(path.distance_at_parameter(place));
        let bone = (place as usize).min(joints.len() - 2);
        let share = place - bone as f32;
        let radius =
            radii[bone].lerp(radii[bone + 1], EaseFunction::SmoothStep.sample_clamped(share));
        let neighbour = if share < 0.5 { bone.saturating_sub(1) } else { bone + 1 };
        let own = 1.0 - (share - 0.5).abs();
        for side in 0..SIDES {
            let out =
                Quat::from_axis_angle(*frame.forward, side as f32 * TAU / SIDES as f32) * frame.up;
            positions.push(frame.position + out * radius);
            bones.push([bone as u16, neighbour as u16, 0, 0]);
            weights.push([own, 1.0 - own, 0.0, 0.0]);
        }
    }
    let quads = (0..(rings as u32 - 1) * SIDES).flat_map(|corner| {
        let next = corner - corner % SIDES + (corner + 1) % SIDES;
        [corner, next, corner + SIDES, next, next + SIDES, corner + SIDES]
    });
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_JOINT_INDEX,
            VertexAttributeValues::Uint16x4(bones),
        )
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, weights)
        .with_inserted_indices(Indices::U32(quads.collect()))
        .with_computed_smooth_normals()
}
