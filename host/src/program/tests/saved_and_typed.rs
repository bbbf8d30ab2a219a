use encoding_rs::{GBK, IBM866, WINDOWS_1251, WINDOWS_1252};

use super::*;

const CLEAN: &str = "G21 G90\nG0 X3 Y2 (note)\nG1 X7.5 Z-0.25 F450\nG3 X11.5 I2\nM2\n";
const MOVES: &str = "X3 Y2; X7.5 Z-0.25 F450; X11.5 (9.5,2 180) F450";

fn read(bytes: &[u8]) -> Result<String, Refusal> {
    let source = Source::from_reader("test.nc", bytes)?;
    let (commands, warnings) = interpret(&mill(), &source, Options::default())?;
    assert_eq!(warnings, []);
    Ok(describe(&commands))
}

#[test]
fn spelling_changes_nothing() {
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "; remark\r"),
        CLEAN.replace('\n', ";\n"),
        CLEAN.replace('\n', ";; X2\n;G0 X1; X2;\n"),
        format!("%; rev 2; by hand\nO1; T1\n{CLEAN}"),
        CLEAN.to_lowercase(),
        CLEAN.replace(' ', ""),
        CLEAN.replace(' ', " \t ").replace('X', "X ").replace('-', "- ").replace('G', "G 0"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.replace("X3", "X+3.").replace("0.25", ".25000000000000000000001"),
        CLEAN.replace("M2\n", ""),
        format!("\u{feff}%\nO0001 (PART)\n{CLEAN}%\n\x1a"),
        format!("%0001\n:0001\n{CLEAN}\0\0\0"),
        format!("\0\0\0\0%\r\nN10 O1234;\n{CLEAN}%\0\0\0\0"),
    ] {
        assert_eq!(read(text.as_bytes()).as_deref(), Ok(MOVES), "{text:?}");
    }
}

#[test]
fn encoding_changes_nothing() {
    let comments = [
        (WINDOWS_1251, "обход контура"),
        (IBM866, "чистовой"),
        (WINDOWS_1252, "Fräser ø6"),
        (GBK, "精加工"),
    ];
    for (encoding, comment) in comments {
        let text = CLEAN.replace("note", comment);
        assert_eq!(read(&encoding.encode(&text).0).as_deref(), Ok(MOVES));
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let utf16: Vec<u8> =
                format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect();
            assert_eq!(read(&utf16).as_deref(), Ok(MOVES));
            assert_eq!(read(&utf16[2..]).as_deref(), Ok(MOVES));
        }
    }
}

#[test]
fn a_look_alike_is_named_in_a_legacy_code_page_too() {
    for encoding in [WINDOWS_1251, IBM866] {
        let refusal = read(&encoding.encode("(обход контура)\nG0 Х10\n").0).unwrap_err();
        assert!(refusal.cause.contains("Cyrillic"), "{refusal}");
    }
}
