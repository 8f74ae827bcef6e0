"""The constructions of Z. Lipiński's paper, DOI 10.1007/s11277-018-5686-5.

Numbers in brackets are its equations. ``longcast.paper`` is the public face of this package.
"""
