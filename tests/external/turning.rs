//! LinuxCNC's interpreter reads what `turn` and `wheel` write.

use crate::support::{Folder, Output, example};

#[test]
fn rs274_reads_every_move_of_both_examples() {
    let folder = Folder::new();
    for (generator, job) in [("turn", "turning/pin.toml"), ("wheel", "turning/wheel.toml")] {
        folder.decastep(&[generator, &example(job), "-o", "out.nc"]).exits(0);
        let mut rs274 = folder.tool("rs274", &["-g", "out.nc"]);
        let calls = Output::of(rs274.env("HOME", folder.path(""))).exits(0).stdout;
        let text = folder.read("out.nc");
        let arcs = text.matches("\nG2 ").count() + text.matches("\nG3 ").count();
        assert!(arcs > 0 && calls.matches("ARC_FEED").count() == arcs, "{calls}");
        assert_eq!(calls.matches("STRAIGHT_FEED").count(), text.matches("\nG1 ").count());
    }
}
