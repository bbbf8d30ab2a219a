//! The labs' commands that need other tools.

use crate::manual::follow;

#[test]
fn the_skeletons_compile_and_fail_as_the_labs_show() {
    for lab in ["1-multiplier", "2-line", "3-circle"] {
        follow(&format!("docs/course/{lab}.md"), "```console external");
    }
}

#[test]
fn the_last_lab_runs_on_a_bitstream() {
    follow("docs/course/6-equivalence.md", "```console external");
}
