"""Right and wrong answers to extension 09, each with its note or diagnosis."""

FREE = "[(x + a, y + b) not in chain for a, b in [(1, 0), (-1, 0), (0, 1), (0, -1)]]"
# Answers as a beginner might write them. Each row of EDITS makes one edit to these.
PLAIN = {
    "lattice_walk": """
        path = [0]
        for _ in range(steps):
            path.append(path[-1] + (1 if random.random() < p else -1))
        return path""",
    "walk_moments": "[steps * (p - (1 - p)), steps * (1 - (2 * p - 1) ** 2)]",
    "walk_statistics": """
        ends = np.array([path[-1] for path in paths])
        far = [max(abs(path)) for path in paths]
        return np.mean(ends), math.sqrt(np.mean(ends**2)), np.mean(far), max(far)""",
    "plane_walk": """
        moves, path = [(1, 0), (-1, 0), (0, 1), (0, -1)], [(0, 0)]
        for _ in range(steps):
            path.append(np.add(path[-1], random.choices(moves, probabilities)[0]))
        return path""",
    "persistent_walk": """
        path, way = [0], random.choice([-1, 1])
        for _ in range(steps):
            path.append(path[-1] + way)
            way = way if random.random() < keep else -way
        return path""",
    "column_walk": """
        path, mobile = [0], True
        for _ in range(steps):
            before = mobile
            if mobile:
                mobile = np.random.rand() > stick
            else:
                mobile = np.random.rand() < release
            path.append(path[-1] + mobile)
        return path""",
    "stride_moments": """
        mean = variance = 0
        for k in range(1, steps + 1):
            a, b = right * k**growth, -(k**growth)
            mean += (a + b) / 2
            variance += (a * a + b * b) / 2 - ((a + b) / 2) ** 2
        return mean, variance""",
    "free_directions_in_space": """
        moves = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
        return [tuple(np.add(chain[-1], move)) not in chain for move in moves]""",
    "diffusion_step": """
        old = [0, *occupancy, 0]
        new = list(old)
        for k in range(1, len(old) - 1):
            new[k] = old[k] + hop * (old[k - 1] - 2 * old[k] + old[k + 1])
        return new[1:-1]""",
    "reflect_into_box": "1 if x < 0 else last - 1 if x > last else x",
    "wrap_into_box": "last if x < 0 else 0 if x > last else x",
    "raindrop_path": """
        moves, path = [(1, 0), (-1, 0), (0, 1), (0, -1)], [(0, height)]
        while path[-1][1] > 0 and len(path) <= patience:
            path.append(np.add(path[-1], random.choices(moves, probabilities)[0]))
        return path""",
    "trap_survival": "(1 - density) ** len(set(path))",
    "annihilate_pairs": "[list(positions).count(site) % 2 for site in range(sites)]",
    "merge_walkers": """
        total = np.zeros(sites)
        for x, mass in zip(positions, masses):
            total[x] += mass
        return total""",
    "put_back": """
        safe, new = [site for site in range(len(traps)) if not traps[site]], list(positions)
        for k, x in enumerate(positions):
            if traps[x]:
                new[k] = safe[int(len(safe) * u[k])]
        return new""",
    "free_directions": f"""
        x, y = chain[-1]
        return {FREE}""",
    "count_self_avoiding": """
        def count(chain, left):
            ends = [chain[-1] + move for move in (1, -1, 1j, -1j)]
            return sum(count([*chain, z], left - 1) for z in ends if z not in chain) if left else 1
        return count([0], steps)""",
    "grow_chain": """
        chain = list(chain)
        for _ in range(steps):
            x, y = chain[-1]
            near = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
            if free := [site for site in near if site not in chain]:
                chain.append(random.choice(free))
        return chain""",
    "chain_weight": f"""
        def choices(chain):
            x, y = chain[-1]
            return sum({FREE})
        return math.prod([choices(chain[:k]) for k in range(1, len(chain))])""",
    "polymer_size": "sum(w * (x * x + y * y) for (x, y), w in zip(ends, weights)) / sum(weights)",
    "enrichment_copies": "[int(r) + (v < r - int(r)) for r, v in zip(weights / target, u)]",
}
ONE_SHORT = ("one-short", "range(steps)", "range(steps - 1)")
P_IGNORED = ("p-ignored", "moves, probabilities", "moves")
MOVES_MIXED = ("moves-mixed", "(0, 1), (0, -1)", "(0, -1), (0, 1)")
# The diagnosis, the text to replace (None for all of it), and what to put there.
EDITS = {
    "lattice_walk": [
        ONE_SHORT,
        ("reversed", "< p", "> p"),
        ("p-ignored", "< p", "< 0.5"),
        ("wrong-chances", "< p", "< p + 0.2 * p * (1 - p)"),
        ("wrong-start", "return path", "return np.diff(path)"),
        ("wrong-shape", "return path", "return path[-1]"),
        ("illegal-step", "else -1", "else 0"),
        ("illegal-step", "else -1", "else np.nan"),
        ("too-long", "range(steps)", "range(steps + 1)"),
        ("dependent", "random.random()", "(u := u if _ % 2 else random.random())"),
    ],
    "walk_moments": [
        ("standard-deviation", None, "steps * (2 * p - 1), np.sqrt(4 * steps * p * (1 - p))"),
        ("binomial", None, "stats.binom.stats(steps, p)"),
        ("fair-variance", " * (1 - (2 * p - 1) ** 2)", ""),
    ],
    "stride_moments": [
        ("standard-deviation", "mean, variance", "mean, variance**0.5"),
        ("mean-square", " - ((a + b) / 2) ** 2", ""),
        ("counted-from-zero", "range(1, steps + 1)", "range(steps)"),
        ("scale-not-squared", "variance += (a", "variance += k**-growth * (a - b) ** 2 / 4  # (a"),
    ],
    "free_directions_in_space": [
        ("inverted", "not in", "in"),
        ("short-memory", "in chain", "in chain[-2:]"),
        ("height-ignored", "move)) not in chain", "move))[:2] not in [s[:2] for s in chain]"),
        ("always-free", "tuple(", "list("),
    ],
    "walk_statistics": [
        ("signed-reach", "abs(path)", "path"),
        ("unsigned-end", "np.mean(ends),", "np.mean(abs(ends)),"),
        ("spread-for-rms", "np.mean(ends**2)", "np.var(ends)"),
        ("root-missing", "math.sqrt", ""),
        ("wrong-axis", "abs(path)) for path in paths", "abs(path)) for path in paths.T"),
    ],
    "plane_walk": [
        ONE_SHORT,
        P_IGNORED,
        MOVES_MIXED,
        ("wrong-shape", "return path", "return np.transpose(path)"),
    ],
    "persistent_walk": [
        ONE_SHORT,
        ("reversed", "< keep", "> keep"),
        ("first-step", "random.choice([-1, 1])", "1"),
        ("redrawn", "else -way", "else random.choice([-1, 1])"),
        ("no-memory", None, "np.cumsum([0, *np.where(rng.random(steps) < keep, 1, -1)])"),
    ],
    "column_walk": [
        ONE_SHORT,
        ("moves-first", "+ mobile", "+ before"),
        ("starts-stuck", "True", "False"),
        ("two-changes", "else:", "if not mobile:"),
        ("no-memory", "if mobile:", "if True:"),
    ],
    "diffusion_step": [
        ("in-place", "list(old)", "old"),
        ("not-conserved", "2 * old", "old"),
        ("hop-shared", "hop *", "hop / 2 *"),
        ("wraps-round", "0, *occupancy, 0", "occupancy[-1], *occupancy, occupancy[0]"),
    ],
    "reflect_into_box": [
        ("waits", None, "min(max(x, 0), last)"),
        ("one-wall", "last - 1", "x"),
        ("waits-at-one-end", "1 if x < 0", "0 if x < 0"),
        ("waits-at-one-end", "last - 1", "last"),
    ],
    "wrap_into_box": [("site-missing", None, "x % last")],
    "raindrop_path": [
        ("one-short", "<=", "<"),
        ("no-ground", "path[-1][1] > 0 and", ""),
        ("below-ground", "> 0", ">= 0"),
        ("endless-patience", " and len(path) <= patience", ""),
        ("too-short", "> 0", "> 1"),
        P_IGNORED,
        MOVES_MIXED,
    ],
    "trap_survival": [
        ("revisits-counted", "set", "list"),
        ("site-missing", "len(set(path))", "(max(path) - min(path))"),
        ("complement", "(1 - d", "1 - (1 - d"),
    ],
    "annihilate_pairs": [
        ("merged", "% 2", "> 0"),
        ("all-destroyed", "% 2", "== 1"),
        ("no-collisions", "% 2", ""),
        ("wrong-length", None, "np.bincount(positions) % 2"),
    ],
    "merge_walkers": [
        ("overwritten", "+= mass", "= mass"),
        ("overwritten", "in zip(positions, masses)", "in [(positions, masses)]"),
        ("masses-ignored", "+= mass", "+= 1"),
        ("only-occupied", "+= mass", "= 1"),
        ("wrong-length", None, "np.bincount(positions, masses)"),
    ],
    "put_back": [
        ("everyone-moved", "if traps[x]", "if True"),
        ("any-site", " if not traps[site]", ""),
        ("number-for-site", "safe[int(len(safe) * u[k])]", "int(len(safe) * u[k])"),
        ("draws-shifted", "u[k]", "u[traps[positions[:k]].sum()]"),
    ],
    "free_directions": [
        ("array-membership", "not in chain", "not in np.array(chain)"),
        ("inverted", "not in", "in"),
        ("short-memory", "in chain", "in chain[-2:]"),
        ("always-free", "(x + a, y + b)", "[x + a, y + b]"),
    ],
    "count_self_avoiding": [
        ("short-memory", "in chain", "in chain[-2:]"),
        ("sites-for-steps", "[0], steps", "[0], steps - 1"),
        ("origin-forgotten", "in chain", "in chain[1:]"),
    ],
    "grow_chain": [
        ("steps-as-total", "range(steps)", "range(len(chain), steps + 1)"),
        ("first-free", "random.choice(free)", "free[0]"),
        ("short-memory", "in chain", "in chain[-2:]"),
        ("wrong-chances", "random.choice(free)", "free[random.randrange(4) % len(free)]"),
    ],
    "chain_weight": [
        ("last-site-only", "chain[:k]", "chain"),
        ("extra-factor", "len(chain))", "len(chain) + 1)"),
        ("first-factor", "range(1,", "range(2,"),
        ("after-for-before", "[:k]", "[: k + 1]"),
        ("sum-for-product", "math.prod", "sum"),
        ("overflow", "math.prod", "np.prod"),
    ],
    "polymer_size": [
        ("unweighted", None, "np.mean(np.sum(ends**2, axis=1))"),
        ("not-normalised", "sum(weights)", "len(weights)"),
        ("not-squared", "(x * x + y * y)", "math.hypot(x, y)"),
    ],
    "enrichment_copies": [
        ("not-random", None, "np.round(weights / target)"),
        ("reversed", "v <", "v >"),
        ("whole-ratio", "r - int(r)", "r"),
    ],
}
WRONG = {
    name: [
        (diagnosis, PLAIN[name].replace(old, new) if old else new) for diagnosis, old, new in edits
    ]
    for name, edits in EDITS.items()
}
RIGHT = {name: [("", answer)] for name, answer in PLAIN.items()}
RIGHT["enrichment_copies"] += [("other-end", "np.floor(weights / target + u)")]
RIGHT["lattice_walk"] += [
    ("seeded", "\n        random.seed(3)" + PLAIN["lattice_walk"]),
    ("", "np.r_[0.0, stats.bernoulli.rvs(p, size=steps) * 2 - 1].cumsum()"),
]
RIGHT["grow_chain"] += [("", PLAIN["grow_chain"].replace("return chain", "return np.array(chain)"))]
