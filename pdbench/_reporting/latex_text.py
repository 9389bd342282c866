"""Any text as ASCII that pdflatex sets with no package, and about how wide it comes out."""

import re
import unicodedata

_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa "
    "λlambda μmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega "
    "ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"
)
_SIGNS = (
    "×times ÷div ±pm ·cdot ≤leq ≥geq ≠neq ≈approx ∞infty √surd ‖Vert ∇nabla ∂partial ∈in ℓell "
    "→rightarrow ←leftarrow ⟨langle ⟩rangle ∑Sigma ∆Delta †dagger •bullet «ll »gg"
)
_LETTERS = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi …dots"
_COMMANDS = (
    {each[0]: rf"$\{each[1:]}$" for each in f"{_GREEK} {_SIGNS}".split()}
    | {each[0]: rf"\{each[1:]}{{}}" for each in _LETTERS.split()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # these have no command
    | {mark: "\\" + mark for mark in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"–": "--", "—": "---", "−": "$-$", "°": r"$^\circ$", "⁄": "/", "`": r"\`{}"}
    | {"‘": "{`}", "’": "'", "“": "{``}", "”": "''", '"': "''"}
)
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0323": "d",
    "\u0327": "c",
}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
# In em, rounded up from Computer Modern's.
_WIDTHS = (
    dict.fromkeys("il.,:;'![]|", 0.28)
    | dict.fromkeys(" fjrstI()-", 0.4)
    | dict.fromkeys("0123456789acegoz–*/", 0.5)
    | dict.fromkeys("bdhknpquvxy_", 0.56)
    | dict.fromkeys("MW—…ÆŒ∞→←«»", 1.2)
)
_OTHER_WIDTH, _CODE_POINT_WIDTH = 0.84, 6.0


def escaped(text: str, longest_word: float) -> str:
    """A word of more than `longest_word` em may be broken, as a path has no other place to."""
    text = re.sub(r'(?<!\S)"', "“", unicodedata.normalize("NFC", text))
    parts, run = [], 0.0
    for character in text:
        run = 0.0 if character == " " else run + width(character)
        if run > longest_word:
            parts.append(r"\allowbreak{}")
            run = width(character)
        elif character == "-" and parts[-1:] == ["-"]:
            parts.append("{}")  # or the two would be set as a dash
        parts.append(_command(character) or f"{{[}}U+{ord(character):04X}]")
    return "".join(parts)


def width(text: str) -> float:
    """In em, and seldom too little."""
    return sum(
        _WIDTHS.get(each, _OTHER_WIDTH) if _command(each) else _CODE_POINT_WIDTH for each in text
    )


def _command(character: str) -> str | None:
    """None if LaTeX's own fonts lack it."""
    if character in _COMMANDS or character.isascii():
        return _COMMANDS.get(character, character)
    plain = unicodedata.normalize("NFKD", character)
    if plain == character:
        return None
    text = ""
    for part in plain:
        if part in _ACCENTS:
            text = rf"\{_ACCENTS[part]}{{{text}}}"
        elif command := _command(part):
            text += command
        else:
            return None
    script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
    return rf"\{script}{{{text}}}" if script else text
