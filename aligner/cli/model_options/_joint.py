import click

OPTIONS = [
    click.option(
        "--thorough",
        is_flag=True,
        default=None,
        help="joint: let every pass see all of a large corpus. Slower; better for distant languages.",
    ),
    click.option(
        "--ignore-trees", is_flag=True, default=None, help="joint: use only the words, not their trees and tags."
    ),
]
