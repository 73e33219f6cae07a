"""Technical losses by load flow (consultation 202/2015/R/eel, chapter 5 and appendix). It computes in floats."""
