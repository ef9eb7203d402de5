"""What a user describes: a rig, an abstract model or a target.

Begin with `parts`, which has the rig, and `drive`, which says where its rod goes. Every description
is a frozen dataclass that checks its values when it is made, by the types in `fields`.
"""
