//! Decoding a whole block.
//!
//! A doc's *place* is the position of its one among the high bits. Doc `i` is then
//! `first + ((place − i) << width) + low`.

use super::{EliasFano, MAX_HIGH_BITS, MAX_WIDTH};
use crate::bitpack::linear::{Unpacked, packed_len};
use crate::postings::BLOCK_LEN;
use crate::postings::buffer::{lane_numbers, rises_from};
use crate::postings::output::Output;
use crate::simd::{
    Lanes, MAX_LANES, MAX_SHORT_WIDTH, MAX_SHORTS, Shorts, Simd, UNPACK_REACH, Wide,
};

type Places = [u8; MAX_HIGH_BITS];

impl EliasFano {
    /// The bytes that [`decode`](Self::decode) reads, those past the body included.
    #[inline(always)]
    pub(in crate::postings) fn reach(&self) -> usize {
        packed_len(BLOCK_LEN, self.width) + UNPACK_REACH
    }

    /// [`decode`](Self::decode) for a body that may lie at the very end of its list.
    #[inline(always)]
    pub(in crate::postings) fn decode_anywhere<S: Simd>(
        &self,
        simd: S,
        body: &[u8],
        out: &mut Output<'_>,
    ) -> bool {
        let mut padded;
        let body = if body.len() >= self.reach() {
            body
        } else {
            padded = [0; packed_len(BLOCK_LEN, MAX_WIDTH) + UNPACK_REACH];
            padded[..body.len()].copy_from_slice(body);
            &padded
        };
        self.decode(simd, body, out)
    }

    /// Tells whether the docs rise to `last`, as they do unless the body is damaged. It puts 128
    /// values into an empty output, and those past the count are arbitrary.
    ///
    /// # Panics
    /// If `body` is shorter than the [`reach`](Self::reach).
    #[inline(always)]
    pub(in crate::postings) fn decode<S: Simd>(
        &self,
        simd: S,
        body: &[u8],
        out: &mut Output<'_>,
    ) -> bool {
        let body = &body[..self.reach()];
        let highs = body[self.highs_start()..][..MAX_HIGH_BITS / 8].as_chunks().0;
        // Ones that belong to the next block only add places that are never read.
        let mut places = [0; MAX_HIGH_BITS];
        let mut found = simd.one_positions(&highs[0], 0, &mut places.as_chunks_mut().0[0]);
        found += simd.one_positions(&highs[1], 64, &mut places[found..].as_chunks_mut().0[0]);
        found += simd.one_positions(&highs[2], 128, &mut places[found..].as_chunks_mut().0[0]);
        found += simd.one_positions(&highs[3], 192, &mut places[found..].as_chunks_mut().0[0]);

        let all_rise = if S::Wide::LANES < MAX_LANES && self.width <= MAX_SHORT_WIDTH {
            self.join_short::<S::Shorts>(simd, body, &places, out)
        } else {
            self.join_wide::<S::Wide>(simd, body, &places, out)
        };
        let rises = match self.count {
            BLOCK_LEN => all_rise,
            count => rises_from(self.first, &out.values()[..count]),
        };
        rises & (found >= self.count) & (out.values()[(self.count - 1) % BLOCK_LEN] == self.last)
    }

    /// Joins high and low bits into 128 docs, and tells whether those rise.
    #[inline(always)]
    fn join_wide<V: Wide>(
        &self,
        cpu: V::Cpu,
        body: &[u8],
        places: &Places,
        out: &mut Output<'_>,
    ) -> bool {
        let (lanes, width) = (V::LANES, self.width % 32);
        let lows = Unpacked::<V>::new(cpu, body, width, BLOCK_LEN);
        let mut base = V::splat(cpu, self.first).sub(lane_numbers::<V>(cpu).shl(width));
        let (step, negative) = (V::splat(cpu, (lanes as u32) << width), V::splat(cpu, 1 << 31));
        let (mut before, mut signs) = (V::splat(cpu, self.first.wrapping_sub(1)), negative);
        for index in 0..BLOCK_LEN / lanes {
            let highs = V::widen(cpu, &places[index * lanes..]).shl(width);
            let docs = highs.or(lows.vector(index)).add(base);
            out.put_lanes(docs, lanes);
            signs = signs.and(docs.shift_in(before).sub(docs));
            (before, base) = (docs, base.sub(step));
        }
        signs.equal(negative) == (1 << lanes) - 1
    }

    /// [`join_wide`](Self::join_wide) in 16-bit lanes. With at most 128 zeros before a place, a
    /// doc's distance from `first − 1` fits in one.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn join_short<V: Shorts>(
        &self,
        cpu: V::Cpu,
        body: &[u8],
        places: &Places,
        out: &mut Output<'_>,
    ) -> bool {
        let (lanes, width) = (V::LANES, self.width);
        let (body, stride) = (&body[..self.reach()], lanes / 8 * width as usize);
        let bucket = 1u16 << width;
        let numbers = V::widen(cpu, &std::array::from_fn::<_, MAX_SHORTS, _>(|lane| lane as u8));
        let mut base = numbers.mul(V::splat(cpu, bucket.wrapping_neg())).add(V::splat(cpu, 1));
        let step = V::splat(cpu, (lanes as u16 * bucket).wrapping_neg());
        let (mut before, mut least_rise) = (V::splat(cpu, 0), V::splat(cpu, 1));
        for index in 0..BLOCK_LEN / lanes {
            // SAFETY: this reads 16 bytes that start within the packed lows, and `body` was just cut to
            // 64 bytes more than those. The compiler cannot see that, and would check each read.
            let lows = unsafe { &*body.as_ptr().add(index * stride).cast::<[u8; 16]>() };
            let highs = V::widen(cpu, &places[index * lanes..]).mul(V::splat(cpu, bucket));
            let distances = V::unpack(cpu, width, lows).add(base).add(highs);
            let mut docs = [0; MAX_SHORTS];
            distances.store_plus(self.first.wrapping_sub(1), &mut docs);
            out.put(&docs[..lanes], lanes);
            least_rise = least_rise.min(distances.rises(before));
            (before, base) = (distances, base.add(step));
        }
        !least_rise.has_zero()
    }
}
