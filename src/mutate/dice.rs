//! Where choices come from: a seed, or a fuzzer's input.

pub(super) trait Dice {
    /// A number below `bound`, or 0. Input that has run out gives 0, so 0 is the plainest choice.
    fn below(&mut self, bound: usize) -> usize;
    fn word(&mut self) -> u64;

    fn byte(&mut self) -> u8 {
        self.below(256) as u8
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) + 1 == count
    }

    fn pick<T: Copy + Default, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices.get(self.below(N)).copied().unwrap_or_default()
    }
}

/// SplitMix64, for which neighbouring seeds are as good as any.
pub(super) struct Seeded(pub u64);

impl Dice for Seeded {
    fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }
}

#[test]
fn seeds_give_the_published_sequence() {
    let mut dice = Seeded(1_234_567);
    assert_eq!(
        [dice.word(), dice.word()],
        [6_457_827_717_110_365_317, 3_203_168_211_198_807_973]
    );
}
