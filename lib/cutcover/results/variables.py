"""The unit and the meaning of every variable of a result. Forces are for a metre of tunnel."""

import xarray as xr

# A pure number has the unit 1, as the CF conventions write it, and so has a label.
_AT_A_SECTION = {
    "axial_kn": ("kN/m", "axial force, tension positive"),
    "shear_kn": ("kN/m", "shear force"),
    "moment_knm": ("kN m/m", "bending moment"),
    "shear_strain": ("1", "shear strain"),
    "curvature_per_m": ("1/m", "curvature"),
}
_WHEN = {
    "": "at the stations",
    "static_": "at rest",
    "peak_": "largest in size",
    "racked_": "at peak racking",
    "envelope_": "highest and lowest",
}
VARIABLES = {
    prefix + name: (unit, f"{meaning}: {when}")
    for name, (unit, meaning) in _AT_A_SECTION.items()
    for prefix, when in _WHEN.items()
} | {
    "racking_m": ("m", "peak racking between roof and base"),
    "distortion_m": ("m", "peak racking, less what the box's rigid rotation gives over its height"),
    "rigid_rotation_rad": ("rad", "rotation of the box as a whole at peak racking, positive with the racking"),
    "racking_sign": ("1", "direction of the peak racking"),
    "storey_shear_kn": (
        "kN/m",
        "the ground's force on the box above the top storey's middle, without the box's inertia",
    ),
    "storey_shear_with_box_inertia_kn": (
        "kN/m",
        "that force and the box's inertia, which the top storey's uprights carry",
    ),
    "roof_shear_kn": ("kN/m", "the ground's seismic shear on the roof"),
    "wall_force_kn": ("kN/m", "the ground's seismic force on the walls, above the top storey's middle"),
    "storey_drift_m": ("m", "peak drift of each storey"),
    "upright_shear_kn": ("kN/m", "shear in each storey's uprights at its middle, with the box's inertia"),
    "station_beam": ("1", "the beam at each station"),
    "member": ("1", "the member that each beam is part of"),
    "rigid": ("1", "whether a beam lies in a rigid zone"),
    "ends_m": ("m", "the two ends of each beam"),
    "section_m": ("m", "where each beam's forces are read"),
    "shear_capacity_kn": ("kN/m", "shear capacity"),
    "shear_lost_to_tension_kn": ("kN/m", "what the largest axial tension takes from the shear capacity in the checks"),
    "backbone_curvature_per_m": ("1/m", "curvature at cracking, yield and crushing"),
    "backbone_moment_knm": ("kN m/m", "moment at cracking, yield and crushing"),
    "mu_q": ("1", "shear index, 1 at capacity: at the stations"),
    "mu_m": ("1", "bending index, 1 at cracking, 2 at yield and 3 at crushing: at the stations"),
    "peak_mu_q": ("1", "largest shear index, 1 at capacity"),
    "peak_mu_m": ("1", "largest bending index, 1 at cracking, 2 at yield and 3 at crushing"),
    "racked_ductility": ("1", "curvature over yield curvature, at peak racking"),
    "racked_displacement_m": ("m", "every unknown of the mesh at peak racking; rotations are in radians"),
    "moment_with_axial_knm": ("kN m/m", "moment when the axial force is highest and lowest"),
    "axial_with_moment_kn": ("kN/m", "axial force when the moment is highest and lowest"),
    "face": ("1", "the face of the box that each joint lies on"),
    "joint_m": ("m", "place of each joint between box and ground"),
    "peak_slip_m": ("m", "largest slip of the ground on the box"),
    "least_pressure_kpa": ("kPa", "least contact pressure; zero is separation"),
    "free_field_racking_m": ("m", "racking of the ground without the tunnel"),
    "all_modes_racking_m": ("m", "the whole free field's racking, where the method's load is one mode of it"),
    "free_field_strain": ("1", "peak shear strain of the ground without the tunnel"),
    "layer_base_m": ("m", "depth of the base of each layer of the free field"),
    "roof_ground_shear_kn": ("kN/m", "the free field's shear stress on the roof"),
    "roof_displacement_load_kn": ("kN/m", "load on the roof from the free field's displacement"),
    "wall_displacement_load_kn": ("kN/m", "load on one wall's upper half from the free field's displacement"),
    "stiffest_spring_kn_m3": ("kN/m3", "stiffest ground spring"),
    "flexibility_ratio": ("1", "the ground's shear stiffness over the box's"),
    "time": ("s", "time"),
    "time_step_s": ("s", "time step taken"),
    "iterated": ("1", "whether each step was iterated to equilibrium"),
    "racking_history_m": ("m", "racking between roof and base"),
    "surface_acceleration_m_s2": ("m/s2", "acceleration of the surface above the box"),
    "surface_pga_gal": ("gal", "peak acceleration of the surface above the box"),
    "surface_velocity_m_s": ("m/s", "peak velocity of the surface, relative to analysis.surface_relative_to"),
    "surface_displacement_m": ("m", "peak displacement of the surface, relative to analysis.surface_relative_to"),
    "first_passage_s": ("s", "when each beam first reaches each limit; infinite if it never does"),
    "viscous_shear_kn": ("kN/m", "largest damping shear, which the member forces leave out"),
    "viscous_moment_knm": ("kN m/m", "largest damping moment, which the member forces leave out"),
    "energy_time": ("s", "time of each energy balance"),
    "energy_term": ("1", "term of the energy balance"),
    "energy_kj": ("kJ/m", "energy since the start"),
    "energy_error": ("1", "largest imbalance of energy, over the energy supplied"),
    "sag_m": ("m", "largest loss of clearance between two slabs"),
    "sag_history_m": ("m", "loss of clearance between two slabs, where it is largest"),
    "collapsed": ("1", "whether a tenth of the clearance was lost anywhere"),
    "site": ("1", "a place at which shear is checked"),
    "site_shear_kn": ("kN/m", "shear, across the member's ends"),
    "site_compression_kn": ("kN/m", "axial force, compression positive"),
    "site_drift": ("1", "drift of a column, or of half of another member"),
    "site_strength_kn": ("kN/m", "shear strength that is left"),
    "peak_shear_ratio": ("1", "largest shear over shear strength, up to the member's failure"),
    "peak_drift": ("1", "largest drift, up to the member's axial failure"),
    "event_time_s": ("s", "when it first happens; 0 is under gravity"),
    "event_name": ("1", "what happens"),
    "event_member": ("1", "to which member"),
    "event_place": ("1", "in which part of it"),
    "event_point_m": ("m", "where, before the shaking"),
    "frame_time": ("s", "time of each picture"),
    "frame_displacement_m": ("m", "every unknown of the mesh in each picture; rotations are in radians"),
    "station": ("1", "an end or the middle of a member"),
    "storey": ("1", "storey, from the lowest"),
    "axis": ("1", "x to the right, y up"),
    "point": ("1", "corner of the backbone"),
    "side": ("1", "sign of the bending"),
    "extreme": ("1", "end of an envelope"),
    "limit": ("1", "limit state"),
}


def described(data: xr.Dataset) -> xr.Dataset:
    """Give `units` and a `long_name`, in place, to every variable that has an entry above and lacks them."""
    for name, variable in data.variables.items():
        if name in VARIABLES:
            unit, meaning = VARIABLES[str(name)]
            variable.attrs = {"units": unit, "long_name": meaning} | variable.attrs
    return data
