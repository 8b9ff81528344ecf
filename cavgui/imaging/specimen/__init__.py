"""The one-click outline of an isolated specimen.

1. `coarse`: a downsampled copy of the stack, whose voxels are called blocks.
2. `scene`: Otsu's threshold gives the largest object that leaves the corners free. A fainter one is taken
   where a marker or shading drew the threshold too high. One solid object in an even medium is a second
   variant, and the likelier one if the medium is straight, runs out of the scan or is a flask of fluid.
   If a tube holds something less convincing, such as a tiny or soft-edged object, the user is asked.
3. `edge`: the grey levels of the surface tissue and of the background, pooled locally to follow coil shading.
4. `outline`: a pixel is inside if it is over halfway between the two, or a quarter with tissue all round.
5. `findings`: the warnings, and the error of the method.

A constant that is marked "by trial" is no fitted optimum. Its note names the kind of scan that needs it. Such
scans are in tests/imaging/specimen, or in the sets that tests/validation/specimens.py marks as tuned.
"""
