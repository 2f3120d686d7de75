// A quarter of a plate with a hole. A study can set any of these numbers.
hole = 2;
width = 20;
length = 40;
thickness = 2;

SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, width / 2, length / 2, thickness / 2};
Cylinder(2) = {0, 0, 0, 0, 0, thickness / 2, hole};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

e = 1e-4;
Physical Volume("plate") = {3};
Physical Surface("left") = Surface In BoundingBox{-e, -e, -e, e, length, thickness};
Physical Surface("bottom") = Surface In BoundingBox{-e, -e, -e, width, e, thickness};
Physical Surface("middle") = Surface In BoundingBox{-e, -e, -e, width, length, e};
Physical Surface("end") = Surface In BoundingBox{-e, length / 2 - e, -e, width, length, thickness};
