"""The VRPLIB format, with LKH-3's and PyVRP's additions."""
