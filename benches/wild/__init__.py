"""Programs of the kinds that people bring, beside the regex and aho-corasick crates."""
