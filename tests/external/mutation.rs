//! A handful of mutants; `decastep mutate` tries hundreds.

use decastep_hdl::Design;
use decastep_sim::campaign::NARROW;
use decastep_sim::verilated::{Fate, MutationTest};
use decastep_toolchain::Workshop;
use decastep_toolchain::mutation::Mutator;

#[test]
fn most_mutants_are_caught_and_a_caught_one_has_no_proof_of_equivalence() {
    let (design, workshop) = (Design::new(NARROW), Workshop::quiet());
    let mutator = Mutator::new(&design, &workshop).unwrap();
    let threads = std::num::NonZeroUsize::MIN;
    let test = MutationTest { design, seed: 1, mutants: 8, only: vec![], effort: 0, threads };
    let mutants = test.run(&mutator, &workshop, &|_| {}).unwrap();
    let caught: Vec<_> = mutants.iter().filter(|m| matches!(m.fate, Fate::Caught { .. })).collect();
    assert!(mutants.len() == 8 && caught.len() >= 5, "{mutants:#?}");
    assert!(!mutator.proves_equivalent(&caught[0].mutation).unwrap());
}
