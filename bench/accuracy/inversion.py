"""The inversion on real triplets."""

import logging

from experiments import REAL_ORBIT, inversion_agreement
from figures import DATA, fact

import pyascat

if __name__ == "__main__":
    logging.disable()
    share = inversion_agreement(pyascat.aggregate(DATA / REAL_ORBIT), 3000)
    what = "The two best ambiguities of 3,000 triplets lie within 0.1 m/s and 2° of a full search's"
    fact("real", what, f"{share:.1%}")
