//! Vectors of `u16`, which hold twice as many values where those are known to be small.

#[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
pub(super) mod neon;
pub(super) mod portable;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
pub(super) mod simd128;
#[cfg(target_arch = "x86_64")]
pub(super) mod x86;

/// The most lanes any such vector has.
pub(crate) const MAX_SHORTS: usize = 16;
/// The widest values that [`Shorts::unpack`] reads.
pub(crate) const MAX_SHORT_WIDTH: u32 = 8;

/// Eight or sixteen lanes. Arithmetic wraps; loads and stores panic on a slice that is too short.
pub(crate) trait Shorts: Copy {
    /// The proof needed to make one.
    type Cpu: Copy;
    const LANES: usize;

    fn splat(cpu: Self::Cpu, value: u16) -> Self;
    /// Loads `LANES` bytes, one to a lane.
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self;
    /// Reads lane `i` from bit `i × width`, for a width of at most [`MAX_SHORT_WIDTH`].
    fn unpack(cpu: Self::Cpu, width: u32, bytes: &[u8; 16]) -> Self;
    /// Stores each lane plus `base`, in 32 bits.
    fn store_plus(self, base: u32, out: &mut [u32]);

    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// By how much each lane exceeds its predecessor, or else zero. The first lane's predecessor is
    /// the last of `previous`.
    fn rises(self, previous: Self) -> Self;
    fn has_zero(self) -> bool;
}

/// Where each lane finds its value, at one width.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
#[allow(dead_code, reason = "the portable back end has no shuffles")]
struct Plan {
    /// The indices of the two bytes that hold it.
    bytes: [u16; MAX_SHORTS],
    /// The power of two that moves it to the top of those.
    factors: [u16; MAX_SHORTS],
}

#[allow(dead_code, reason = "the portable back end has no shuffles")]
static PLANS: [Plan; MAX_SHORT_WIDTH as usize + 1] = {
    let mut plans = [Plan { bytes: [0; MAX_SHORTS], factors: [0; MAX_SHORTS] }; _];
    let mut entry = MAX_SHORTS;
    while entry < plans.len() * MAX_SHORTS {
        let (width, lane) = (entry / MAX_SHORTS, entry % MAX_SHORTS);
        plans[width].bytes[lane] = (lane * width / 8) as u16 * 0x0101 + 0x0100;
        plans[width].factors[lane] = 1 << (16 - width - lane * width % 8);
        entry += 1;
    }
    plans
};
