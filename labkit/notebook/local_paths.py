"""Take out of printed text what tells whose computer it ran on."""

import re

# After a colour's code, or anything that is not itself part of a name, an address or base 64.
_START = r"(?:file:/{2,3}(?=/|[A-Za-z]:)|(?<=[\d\[]m)|(?<![\w/\\.~<+)\]}-]))"
_SLASH = r"(?:/|\\{1,2})"
_WORD = r"(?:[^\s\x00-\x1f/\\:'\"<>|*?,;]|(?<=\w)'(?=\w))++"
# A folder's name may have spaces, but a file's name and the words after it are no folder.
_FOLDER = rf"(?![^\s/\\]*\.\w{{1,5}} ){_WORD}(?: (?![+=] ){_WORD}){{0,7}}{_SLASH}"
_HOME = re.compile(
    rf"{_START}(?:(?:/[\w.-]++){{0,3}}?/(?:homes?\d?|[Uu]sers)/[\w.@-]+"
    rf"|[A-Za-z]:{_SLASH}Users{_SLASH}(?:(?={_FOLDER})[^/\\]+|{_WORD}))"
)
_FOLDERS = re.compile(
    rf"{_START}(?:(?:~|[A-Za-z]:){_SLASH}|\\\\+(?={_FOLDER}{_FOLDER})"
    rf"|/(?=[^\W\d][\w.-]*/(?:{_FOLDER}|{_WORD}(?<=\.py))))(?:{_FOLDER})*"
)
_EDITORS_LINK = re.compile(r"<a href=['\"](?:vscode-|file:|command:)[^<>\n]*+>([^<\n]*+)</a>")


def without_home(text: str) -> str:
    """Write a home folder as `~`."""
    return _HOME.sub("~", text) if any(x in text for x in ("/home", "Users", "/users")) else text


def without_folders(text: str) -> str:
    """Cut each whole path in an error or a warning down to the file's name."""
    return _FOLDERS.sub("", without_home(_EDITORS_LINK.sub(r"\1", text)))
