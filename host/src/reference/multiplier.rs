//! The decade 8421 rate multiplier, as a sum over the decimal digits of the tick.
//!
//! Let a register's digits be d₁ d₂ …, most significant first, and let tick k have the digits
//! k₁ k₂ …, least significant first. Each 1 in kᵢ stands for whole rounds of all the faster
//! decades, which pass the number d₁…dᵢ₋₁, and for one state of decade i. So
//!
//! pulses(k) = Σ kᵢ·(d₁…dᵢ₋₁) + passed(dᵢ, kᵢ).

/// For the weights 1, 2, 4 and 8, the counter states that pulse.
const SLOTS: [&[usize]; 4] = [&[4], &[2, 7], &[1, 3, 6, 8], &[0, 1, 2, 3, 5, 6, 7, 8]];

/// `PASSED[d][k]`: what a decade whose register holds d passes in its first k states.
const PASSED: [[u32; 10]; 10] = {
    let mut table = [[0; 10]; 10];
    let mut cell = 0;
    while cell < 100 {
        table[cell / 10][cell % 10] = passed(cell / 10, cell % 10);
        cell += 1;
    }
    table
};

const fn passed(digit: usize, states: usize) -> u32 {
    let (mut pulses, mut bit) = (0, 0);
    while bit < SLOTS.len() {
        let mut slot = 0;
        while slot < SLOTS[bit].len() {
            pulses += (digit >> bit & 1 == 1 && SLOTS[bit][slot] < states) as u32;
            slot += 1;
        }
        bit += 1;
    }
    pulses
}

/// The tick at which a register holding `travel` passes its pulse number `step`, from 1. That is
/// one more than the largest k with pulses(k) < `step`, whose digits are chosen from the top.
pub(super) fn tick_of_step(span: u32, travel: u32, step: u32) -> u32 {
    let (mut before, mut spare) = (0, step - 1);
    let (mut place, mut digits) = (span, travel);
    while place >= 10 {
        let (faster, passed) = (digits / 10, &PASSED[digits as usize % 10]);
        let pulses = |states: u32| states * faster + passed[states as usize];
        let states = (1..10).take_while(|&states| pulses(states) <= spare).count() as u32;
        spare -= pulses(states);
        (before, place, digits) = (before * 10 + states, place / 10, faster);
    }
    before + 1
}
