"""The law of a variable whose density has a closed form, as a weighted sum of pieces."""

from functools import reduce
from operator import mul

from flint import arb

from precisionlab.certifiers.quadrature.standard_pieces import STANDARD_PIECES, BesselPiece
from precisionlab.certifiers.standard_form import operands, standard_form
from precisionlab.deadline import Deadline
from precisionlab.problems import families
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ONE
from precisionlab.problems.pieces.images import AffineImage, ExpImage, Half, LogImage, PowerImage
from precisionlab.problems.pieces.piece import Piece
from precisionlab.problems.variables import Abs, Affine, Exp, Log, Mixture, Power, Product, Variable, factors

Law = list[tuple[arb, Piece]]
"""The pieces may overlap."""

_NEVER = Deadline()


def _is_centred_normal(x: Variable) -> bool:
    return isinstance(x, families.Normal) and x.mu == 0


def has_law(x: Variable) -> bool:
    if isinstance(x, Product):
        return sum(copies for _, copies in x.terms) == 2 and all(map(_is_centred_normal, operands(x)))
    if isinstance(x, Affine | Power | Exp | Log | Abs | Mixture):
        return all(map(has_law, operands(x)))
    return isinstance(x, families.ContinuousFamily)


def law(x: Variable, deadline: Deadline = _NEVER) -> Law:
    """For a known variable that `has_law`."""
    if isinstance(x, families.Uniform):
        ((weight, piece),) = law(standard_form(x))
        piece.upper = x.b  # as it was written, so that a tie with it can be decided
        return [(weight, piece)]
    match x := standard_form(x):
        case Affine():
            return [(weight, AffineImage(piece, x.scale, x.shift)) for weight, piece in law(x.base, deadline)]
        case Exp() | Log():
            return [
                (weight, (ExpImage if isinstance(x, Exp) else LogImage)(piece))
                for weight, piece in law(x.base, deadline)
            ]
        case Abs():
            return [(weight, piece) for weight, _, piece in magnitudes(x.base, deadline)]
        case Power():
            odd = (x.exponent.integer or 0) % 2
            powers = [
                (weight, sign, PowerImage(piece, x.exponent)) for weight, sign, piece in magnitudes(x.base, deadline)
            ]
            return [(weight, AffineImage(piece, -ONE) if odd and sign < 0 else piece) for weight, sign, piece in powers]
        case Mixture():
            shares = zip(x.parts, x.weights, strict=True)
            return [(ball(share) * weight, piece) for part, share in shares for weight, piece in law(part, deadline)]
        case Product():
            scale = reduce(mul, (term.sigma**copies for term, copies in x.terms if isinstance(term, families.Normal)))
            return [(arb(0.5), AffineImage(BesselPiece(), sign * scale)) for sign in (-1, 1)]
    standard = STANDARD_PIECES[type(x)](x)
    standard.deadline = deadline
    return [(arb(1), standard)]


def magnitudes(x: Variable, deadline: Deadline = _NEVER) -> list[tuple[arb, int, Piece]]:
    """The law of |x|, each piece with its weight and the sign that x has on it."""
    pieces: list[tuple[arb, int, Piece]] = []
    for weight, piece in law(x, deadline):
        signs = [side for side in (-1, 1) if (end := piece.end(side)) is None or end.sign() == side]
        for sign in signs:
            part = piece if len(signs) == 1 else Half(piece, sign)
            pieces.append((weight, sign, part if sign > 0 else AffineImage(part, -ONE)))
    return pieces


def paired_factors(x: Product) -> list[Variable]:
    """The factors one by one, with centred normals joined in pairs until only two factors are left."""
    singles = [term for term, copies in factors(x) for _ in range(min(copies, 5))]
    pairs: list[Variable] = []
    while len(singles) + len(pairs) > 2 and len(centred := list(filter(_is_centred_normal, singles))[:2]) == 2:
        for normal in centred:
            singles.remove(normal)
        pairs.append(Product((normal, 1) for normal in centred))
    return pairs + singles
