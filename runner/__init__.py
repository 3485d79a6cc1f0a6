"""Running a team's program on EEG. See docs/code.md.

A `package` holds a `manifest`. A `detector` runs it on a recording, in `file_mode` or `stream_mode`, as a
`program` that is held to its `limits` in one of the `sandboxes`.
"""
