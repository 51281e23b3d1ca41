"""Right and wrong answers to extension 07, each with its note or diagnosis."""

GAS = "np.sqrt(1.380649e-23 * temperature / mass)"
Z = "rng.normal(size=(n, len(mean)))"
CHOLESKY = "np.linalg.cholesky(cov)"
A_B = "cov[0, 0] ** 0.5, cov[0, 1] / cov[0, 0] ** 0.5"
SQUARES = "cov[0, 0] * np.cos(angle) ** 2 + cov[1, 1] * np.sin(angle) ** 2"
BALL = "np.pi ** (d / 2) / math.gamma(d / 2 + 1)"
CDF = "np.cumsum(heights) / sum(heights)"


def density(matrix="np.linalg.inv(cov)", half=0.5, d="len(mean)", root=0.5, centre="mean"):
    return f"""
        scale = (2 * np.pi) ** ({d} / 2) * np.linalg.det(cov) ** {root}
        return [math.exp(-{half} * e @ ({matrix}) @ e) / scale for e in x - {centre}]"""


def rejection(keep, low=-1, end="[:n]", proposals="2**d * n + 500"):
    return f"""
        x = rng.uniform({low}, 1, ({proposals}, d))
        r2, u = (x**2).sum(axis=1), rng.random(len(x))
        return x[{keep}]{end}"""


DOME_LOOP = """
    kept = []
    while len(kept) < n:
        x = [random.uniform(-1, 1) for _ in range(d)]
        if random.random() < 1 - sum(each**2 for each in x):
            kept.append(x)
    return kept"""
# With no rejection at all: the shadow of a sphere that has four more dimensions.
DOME_SHADOW = """
    z = rng.normal(size=(n, d + 4))
    return z[:, :d] / np.linalg.norm(z, axis=1, keepdims=True)"""

RIGHT = {
    "sample_velocities": [
        ("", f"np.random.normal(0, {GAS}, (n, 3))"),
        ("", f"[[random.gauss(0, {GAS}) for _ in 'xyz'] for _ in range(n)]"),
        ("", "(1.38e-23 * temperature / mass) ** 0.5 * rng.standard_normal((n, 3), np.float32)"),
        ("seeded", f"np.random.default_rng(3).normal(0, {GAS}, (n, 3))"),
    ],
    "cholesky_entries": [("", f"[{A_B}, (np.linalg.det(cov) / cov[0][0]) ** 0.5]")],
    "sample_gaussian_vectors": [
        ("shortcut", "rng.multivariate_normal(mean, cov, n)"),
        ("", f"({CHOLESKY} @ np.random.randn(len(mean), n)).T + mean"),
    ],
    "variance_along": [
        ("", "u = np.array([math.cos(angle), math.sin(angle)])\nreturn u @ cov @ u"),
        ("", "u = np.array([np.cos(angle), np.sin(angle)])\nreturn u.T @ cov @ u"),
    ],
    "sample_dome": [("", DOME_LOOP), ("", DOME_SHADOW)],
    "dome_acceptance": [
        ("", f"{BALL} * integrate.quad(lambda r: (1 - r*r) * d * r**(d-1), 0, 1)[0] / 2**d")
    ],
    "gaussian_vector_pdf": [
        ("", density()),
        ("shortcut", "stats.multivariate_normal(mean, cov).pdf(x)"),
    ],
    "invert_along_curve": [
        ("", f"centres[np.searchsorted({CDF}, u)]"),
        ("", "[centres[np.argmax(heights.cumsum() > each * heights.sum())] for each in u]"),
    ],
}
WRONG = {
    "sample_velocities": [
        ("variance-for-std", f"rng.normal(0, {GAS} ** 2, (n, 3))"),
        ("factor-in-variance", f"rng.normal(0, 2**0.5 * {GAS}, (n, 3))"),
        ("shared-draw", f"np.tile(rng.normal(0, {GAS}, (n, 1)), 3)"),
        ("one-column", f"rng.normal(0, {GAS}, (n, 3)).prod(axis=1)"),
        ("transposed", f"[rng.normal(0, {GAS}, n) for _ in 'xyz']"),
        ("wrong-shape", f"rng.normal(0, {GAS}, (n, 2))"),
        ("wrong-scale", f"rng.normal(0, 1.15 * {GAS}, (n, 3))"),
        ("sorted", f"np.sort(rng.normal(0, {GAS}, (n, 3)), axis=0)"),
        ("not-finite", f"np.sqrt(rng.normal(0, {GAS}, (n, 3)))"),
    ],
    "cholesky_entries": [
        ("shared-part-ignored", f"{A_B}, cov[1, 1] ** 0.5"),
        ("root-missing", f"{A_B}, np.linalg.det(cov) / cov[0, 0]"),
        ("sign-lost", f"np.abs({CHOLESKY}[np.tril_indices(2)])"),
        ("wrong-shape", CHOLESKY),
    ],
    "sample_gaussian_vectors": [
        ("factor-transposed", f"mean + {Z} @ {CHOLESKY}"),
        ("covariance-for-factor", f"mean + {Z} @ cov"),
        ("uncorrelated", f"mean + {Z} * np.sqrt(np.diag(cov))"),
        ("mean-ignored", f"{Z} @ {CHOLESKY}.T"),
        ("mean-mixed", f"(mean + {Z}) @ {CHOLESKY}.T"),
        ("wrong-law", f"mean + rng.uniform(-1, 1, (n, len(mean))) * 3**0.5 @ {CHOLESKY}.T"),
    ],
    "variance_along": [
        ("cross-term", SQUARES),
        ("cross-term", f"{SQUARES} + cov[0, 1] * np.cos(angle) * np.sin(angle)"),
        ("std-for-variance", f"np.sqrt({SQUARES} + cov[0, 1] * np.sin(2 * angle))"),
        ("degrees", f"angle = np.radians(angle)\nreturn {SQUARES} + cov[0, 1] * np.sin(2 * angle)"),
    ],
    "sample_dome": [
        ("flat", rejection("r2 < 1")),
        ("cone", rejection("u < 1 - r2**0.5", proposals="2**d * 3 * n + 500")),
        ("test-reversed", rejection("u > 1 - r2")),
        ("one-corner", rejection("u < 1 - r2", low=0)),
        ("wrong-length", rejection("u < 1 - r2", end="", proposals="n")),
    ],
    "dome_acceptance": [
        ("height-ignored", f"{BALL} / 2**d"),
        ("cube-ignored", f"{BALL} * 2 / (d + 2)"),
        ("ball-for-shell", f"{BALL} * (1 / (d + 1) - 1 / (d + 3)) / 2**d"),
        ("shells-ignored", f"{BALL} * 2 / 3 / 2**d"),
    ],
    "gaussian_vector_pdf": [
        ("stretch-ignored", density(root=0)),
        ("root-missing", density(root=1)),
        ("dimension-fixed", density(d=1)),
        ("dimension-fixed", density(d=2)),
        ("not-inverted", density("cov")),
        ("entries-inverted", density("cov**-1")),
        ("half-missing", density(half=1)),
        ("mean-ignored", density(centre=0)),
    ],
    "invert_along_curve": [
        ("not-normalised", "centres[np.searchsorted(heights.cumsum(), u)]"),
        ("cell-before", f"centres[np.searchsorted({CDF}, u) - 1]"),
        ("places-for-points", f"np.searchsorted({CDF}, u)"),
        ("heights-ignored", "[centres[int(each * len(centres))] for each in u]"),
        ("wrong-values", f"centres[np.searchsorted({CDF}, np.sort(u))]"),
    ],
}
