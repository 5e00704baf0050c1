//! Any text is a program, or gets an error that can be drawn.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    // An import would read whichever file the fuzzer happens to name.
    if !text.contains("import")
        && let Err(error) = ercheck::Module::parse(&text)
    {
        assert!(error.to_string().starts_with("error"));
    }
});
