"""The one-click outline of an isolated specimen.

1. `survey`: a small copy of the stack, in blocks.
2. `scene`: Otsu's threshold gives the largest object that leaves the corners free. A fainter one is taken
   where a marker or shading drew the threshold too high. One solid object in an even medium is a second
   variant, and the likelier one if the medium is straight, runs out of the scan or is a flask of fluid.
3. `edge`: the grey levels of the surface tissue and of the background, pooled locally to follow coil shading.
4. `outline`: a pixel is inside if it is over halfway between the two, or a quarter with tissue all round.
5. `findings`: the warnings, and the error of the method.

Unless a constant's note derives it, it was chosen by trial on the sets that tests/validation/specimens.py
marks as tuned, and on the made-up scenes of tests/imaging/specimen. None is a fitted optimum.
"""
