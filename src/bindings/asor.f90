!> The Fortran API: asor.h, with Fortran's strings, arrays and optional arguments.
!> Functions return the C API's codes. Communicators are integers: with mpi_f08, pass comm%mpi_val.
module asor
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer, parameter, public :: asor_success = 0, asor_system_error = 1, asor_input_error = 2, &
                                asor_not_converged = 3, asor_not_positive_definite = 4
  integer, parameter, public :: asor_node = 0, asor_cell = 1
  integer, parameter, public :: asor_xmin = 0, asor_xmax = 1, asor_ymin = 2, asor_ymax = 3, &
                                asor_zmin = 4, asor_zmax = 5
  integer, parameter, public :: asor_dirichlet = 0, asor_neumann = 1, asor_robin = 2, &
                                asor_periodic = 3
  integer, parameter, public :: asor_x = 0, asor_y = 1, asor_z = 2
  integer, parameter, public :: asor_forward = 0, asor_backward = 1, asor_symmetric = 2

  type, bind(c), public :: asor_iteration
    integer(c_int64_t) :: number
    real(c_double) :: omega, step, dDd, rd, rr, relative_residual
  end type

  type, bind(c), public :: asor_label_value
    integer(c_int64_t) :: label
    real(c_double) :: value
  end type

  type, bind(c) :: c_cell_values
    real(c_double) :: value = 0
    type(c_ptr) :: values = c_null_ptr
    integer(c_int64_t) :: count = 0
  end type

  type, bind(c) :: c_medium
    type(c_cell_values) :: coefficient(3)
    integer(c_int) :: coefficient_count = 0
    type(c_cell_values) :: shift
    type(c_ptr) :: regions32 = c_null_ptr, regions64 = c_null_ptr
    integer(c_int64_t) :: region_count = 0
    type(c_ptr) :: materials = c_null_ptr
    integer(c_int64_t) :: material_count = 0
    type(c_ptr) :: fixed = c_null_ptr
    integer(c_int64_t) :: fixed_count = 0
  end type

  type, public :: asor_solver
    private
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure :: create, destroy, set_option, set_grid, set_wall, set_callback, solve, relax
    procedure :: set_watcher, precondition, multiply, set_coordinates, set_near_null_space
    procedure :: set_components
    procedure :: message, status, method, reason, iterations, relative_residual, omega
    procedure :: error_estimate, levels, level_unknowns, level_nonzeros
    procedure :: set_robin_wall, set_faces, set_medium, gradient, flux, face_flux
    procedure :: unknowns => count_unknowns, fixed_cells, dead_cells, isolated_cells
    procedure :: least_coefficient, greatest_coefficient, wall_flux, effective_coefficient
    procedure, private :: set_matrix32, set_matrix64, region_flux32, region_flux64
    generic :: set_matrix => set_matrix32, set_matrix64
    generic :: region_flux => region_flux32, region_flux64
  end type

  public :: asor_callback, asor_watcher
  abstract interface
    !> Returns other than 0 to stop the run. May set next_step to the next step size.
    integer(c_int) function asor_callback(iteration, next_step, context) bind(c)
      import
      type(asor_iteration), intent(in) :: iteration
      real(c_double), intent(inout) :: next_step
      type(c_ptr), value :: context
    end function
    !> Only watches. Returns other than 0 to stop the run after the next iteration.
    integer(c_int) function asor_watcher(iteration, context) bind(c)
      import
      type(asor_iteration), intent(in) :: iteration
      type(c_ptr), value :: context
    end function
  end interface

  interface
    type(c_ptr) function c_create(comm) bind(c, name="asor_create_from_fortran")
      import
      integer(c_int), value :: comm
    end function
    subroutine c_destroy(handle) bind(c, name="asor_destroy")
      import
      type(c_ptr), value :: handle
    end subroutine
    integer(c_int) function c_set_option(handle, name, value) bind(c, name="asor_set_option")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function c_set_matrix32(handle, rows, offsets, columns, values) &
        bind(c, name="asor_set_matrix32")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: rows
      integer(c_int32_t), intent(in) :: offsets(*), columns(*)
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_matrix64(handle, rows, offsets, columns, values) &
        bind(c, name="asor_set_matrix64")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(in) :: offsets(*), columns(*)
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_coordinates(handle, nodes, dimensions, coordinates) &
        bind(c, name="asor_set_coordinates")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: nodes
      integer(c_int), value :: dimensions
      real(c_double), intent(in) :: coordinates(*)
    end function
    integer(c_int) function c_set_components(handle, rows, components) &
        bind(c, name="asor_set_components")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: rows
      integer(c_int), intent(in) :: components(*)
    end function
    integer(c_int) function c_set_near_null_space(handle, rows, count, vectors) &
        bind(c, name="asor_set_near_null_space")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: rows
      integer(c_int), value :: count
      real(c_double), intent(in) :: vectors(*)
    end function
    integer(c_int) function c_set_grid(handle, dimensions, size, extent, origin, centring, first, &
                                       count) bind(c, name="asor_set_grid")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: dimensions, centring
      integer(c_int64_t), intent(in) :: size(*), first(*), count(*)
      real(c_double), intent(in), optional :: extent(*), origin(*)
    end function
    integer(c_int) function c_set_wall(handle, side, condition, value, values, count) &
        bind(c, name="asor_set_wall")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: side, condition
      real(c_double), value :: value
      real(c_double), intent(in), optional :: values(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_set_robin_wall(handle, side, transfer, value, values, count) &
        bind(c, name="asor_set_robin_wall")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: side
      real(c_double), value :: transfer, value
      real(c_double), intent(in), optional :: values(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_set_faces(handle, axis, positions, count) &
        bind(c, name="asor_set_faces")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: axis
      real(c_double), intent(in) :: positions(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_set_medium(handle, medium) bind(c, name="asor_set_medium")
      import
      type(c_ptr), value :: handle
      type(c_medium), intent(in) :: medium
    end function
    integer(c_int) function c_set_callback(handle, callback, context) &
        bind(c, name="asor_set_callback")
      import
      type(c_ptr), value :: handle, context
      type(c_funptr), value :: callback
    end function
    integer(c_int) function c_set_watcher(handle, watcher, context) bind(c, name="asor_set_watcher")
      import
      type(c_ptr), value :: handle, context
      type(c_funptr), value :: watcher
    end function
    integer(c_int) function c_solve(handle, b, x) bind(c, name="asor_solve")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
    end function
    integer(c_int) function c_relax(handle, sweep, omega, count, from_zero, b, x) &
        bind(c, name="asor_relax")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: sweep, count, from_zero
      real(c_double), value :: omega
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
    end function
    integer(c_int) function c_precondition(handle, r, z) bind(c, name="asor_precondition")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: r(*)
      real(c_double), intent(inout) :: z(*)
    end function
    integer(c_int) function c_multiply(handle, x, y) bind(c, name="asor_multiply")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(inout) :: y(*)
    end function
    integer(c_int) function c_gradient(handle, u, vectors) bind(c, name="asor_gradient")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(inout) :: vectors(*)
    end function
    integer(c_int) function c_flux(handle, u, vectors) bind(c, name="asor_flux")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(inout) :: vectors(*)
    end function
    integer(c_int) function c_face_flux(handle, u, axis, count, fluxes) &
        bind(c, name="asor_face_flux")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: u(*)
      integer(c_int), value :: axis
      integer(c_int64_t), value :: count
      type(c_ptr), value :: fluxes
    end function
    type(c_ptr) function c_message(handle) bind(c, name="asor_message")
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_status(handle) bind(c, name="asor_status")
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_method(handle) bind(c, name="asor_method")
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_reason(handle) bind(c, name="asor_reason")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int64_t) function c_iterations(handle) bind(c, name="asor_iterations")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_relative_residual(handle) bind(c, name="asor_relative_residual")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_omega(handle) bind(c, name="asor_omega")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_error_estimate(handle) bind(c, name="asor_error_estimate")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_levels(handle) bind(c, name="asor_levels")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int64_t) function c_level_unknowns(handle, level) bind(c, name="asor_level_unknowns")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: level
    end function
    integer(c_int64_t) function c_level_nonzeros(handle, level) bind(c, name="asor_level_nonzeros")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: level
    end function
    integer(c_int64_t) function c_unknowns(handle) bind(c, name="asor_unknowns")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int64_t) function c_fixed_cells(handle) bind(c, name="asor_fixed_cells")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int64_t) function c_dead_cells(handle) bind(c, name="asor_dead_cells")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int64_t) function c_isolated_cells(handle) bind(c, name="asor_isolated_cells")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_least_coefficient(handle) bind(c, name="asor_least_coefficient")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_greatest_coefficient(handle) bind(c, name="asor_greatest_coefficient")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_effective_coefficient(handle) &
        bind(c, name="asor_effective_coefficient")
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_wall_flux(handle, side) bind(c, name="asor_wall_flux")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: side
    end function
    real(c_double) function c_region_flux(handle, label) bind(c, name="asor_region_flux")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: label
    end function
    integer(c_size_t) function strlen(string) bind(c)
      import
      type(c_ptr), value :: string
    end function
  end interface

contains

  !> With index_base = 1, offsets, columns and the corner of a box count from 1.
  integer function create(self, comm, index_base) result(code)
    class(asor_solver), intent(inout) :: self
    integer, intent(in) :: comm
    integer, intent(in), optional :: index_base
    character(len=12) :: base
    call self%destroy()
    self%handle = c_create(comm)
    code = merge(asor_success, asor_system_error, c_associated(self%handle))
    if (code /= asor_success .or. .not. present(index_base)) return
    write (base, "(i0)") index_base
    code = self%set_option("index-base", base)
  end function

  !> Collective.
  subroutine destroy(self)
    class(asor_solver), intent(inout) :: self
    call c_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine

  integer function set_option(self, name, value)
    class(asor_solver), intent(in) :: self
    character(len=*), intent(in) :: name, value
    set_option = c_set_option(self%handle, trim(name)//c_null_char, &
                              trim(adjustl(value))//c_null_char)
  end function

  !> Collective. offsets has one entry more than this rank has rows.
  integer function set_matrix32(self, offsets, columns, values) result(code)
    class(asor_solver), intent(in) :: self
    integer(c_int32_t), intent(in) :: offsets(:), columns(:)
    real(c_double), intent(in) :: values(:)
    code = c_set_matrix32(self%handle, rows_of(size(offsets)), offsets, columns, values)
  end function

  integer function set_matrix64(self, offsets, columns, values) result(code)
    class(asor_solver), intent(in) :: self
    integer(c_int64_t), intent(in) :: offsets(:), columns(:)
    real(c_double), intent(in) :: values(:)
    code = c_set_matrix64(self%handle, rows_of(size(offsets)), offsets, columns, values)
  end function

  !> Collective. The shape is (dimensions, this rank's nodes).
  integer function set_coordinates(self, coordinates) result(code)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: coordinates(:, :)
    code = c_set_coordinates(self%handle, size(coordinates, 2, kind=c_int64_t), &
                             size(coordinates, 1), coordinates)
  end function

  !> Collective. For each of this rank's rows, from 0 to 5.
  integer function set_components(self, components) result(code)
    class(asor_solver), intent(in) :: self
    integer(c_int), intent(in) :: components(:)
    code = c_set_components(self%handle, size(components, kind=c_int64_t), components)
  end function

  !> Collective. The shape is (this rank's rows, vectors).
  integer function set_near_null_space(self, vectors) result(code)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: vectors(:, :)
    code = c_set_near_null_space(self%handle, size(vectors, 1, kind=c_int64_t), size(vectors, 2), &
                                 vectors)
  end function

  !> Collective. Vectors are then arrays of the shape count, as in u(nx, ny, nz).
  integer function set_grid(self, unknowns, first, count, centring, extent, origin)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: unknowns(:), first(size(unknowns)), count(size(unknowns))
    integer, intent(in), optional :: centring
    real(c_double), intent(in), optional :: extent(size(unknowns)), origin(size(unknowns))
    set_grid = c_set_grid(self%handle, size(unknowns), int(unknowns, c_int64_t), extent, origin, &
                          or_else(centring, asor_node), int(first, c_int64_t), &
                          int(count, c_int64_t))
  end function

  !> Collective once the grid is set.
  integer function set_wall(self, side, condition, value, values)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: side, condition
    real(c_double), intent(in), optional :: value
    real(c_double), intent(in), optional, contiguous :: values(:)
    set_wall = c_set_wall(self%handle, side, condition, or_zero(value), values, count_of(values))
  end function

  !> As set_wall, for -k du/dn = h (u - value).
  integer function set_robin_wall(self, side, h, value, values) result(code)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: side
    real(c_double), intent(in) :: h
    real(c_double), intent(in), optional :: value
    real(c_double), intent(in), optional, contiguous :: values(:)
    code = c_set_robin_wall(self%handle, side, h, or_zero(value), values, count_of(values))
  end function

  !> Before the grid. All the faces along asor_x, asor_y or asor_z.
  integer function set_faces(self, axis, positions)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: axis
    real(c_double), intent(in) :: positions(:)
    set_faces = c_set_faces(self%handle, axis, positions, count_of(positions))
  end function

  !> Collective, after the grid. It replaces the whole medium. Each k, and the shift, is a number or
  !> an array of this rank's box. With ky, and in 3D kz, k is that along x.
  integer function set_medium(self, k, ky, kz, shift, regions, regions64, materials, fixed)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in), optional, contiguous, target :: k(..), ky(..), kz(..), shift(..)
    integer(c_int32_t), intent(in), optional, contiguous, target :: regions(..)
    integer(c_int64_t), intent(in), optional, contiguous, target :: regions64(..)
    type(asor_label_value), intent(in), optional, contiguous, target :: materials(:), fixed(:)
    type(c_medium) :: medium
    medium%coefficient%value = 1
    if (present(k)) medium%coefficient(1) = cell_values(k)
    if (present(ky)) medium%coefficient(2) = cell_values(ky)
    if (present(kz)) medium%coefficient(3) = cell_values(kz)
    medium%coefficient_count = findloc([present(k), present(ky), present(kz)], .true., 1, &
                                       back=.true.)
    if (present(shift)) medium%shift = cell_values(shift)
    if (present(regions)) call point_at(regions, medium%regions32, medium%region_count)
    if (present(regions64)) call point_at(regions64, medium%regions64, medium%region_count)
    if (present(materials)) call point_at(materials, medium%materials, medium%material_count)
    if (present(fixed)) call point_at(fixed, medium%fixed, medium%fixed_count)
    set_medium = c_set_medium(self%handle, medium)
  end function

  integer function set_callback(self, callback, context)
    class(asor_solver), intent(in) :: self
    procedure(asor_callback) :: callback
    type(c_ptr), intent(in) :: context
    set_callback = c_set_callback(self%handle, c_funloc(callback), context)
  end function

  integer function set_watcher(self, watcher, context)
    class(asor_solver), intent(in) :: self
    procedure(asor_watcher) :: watcher
    type(c_ptr), intent(in) :: context
    set_watcher = c_set_watcher(self%handle, c_funloc(watcher), context)
  end function

  !> Collective. b and x may have any rank.
  integer function solve(self, b, x)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: b(*)
    real(c_double), intent(inout) :: x(*)
    solve = c_solve(self%handle, b, x)
  end function

  !> Collective.
  integer function relax(self, sweep, omega, b, x, count, from_zero)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: sweep
    real(c_double), intent(in) :: omega, b(*)
    real(c_double), intent(inout) :: x(*)
    integer, intent(in), optional :: count
    logical, intent(in), optional :: from_zero
    integer :: zero
    zero = 0
    if (present(from_zero)) zero = merge(1, 0, from_zero)
    relax = c_relax(self%handle, sweep, omega, or_else(count, 1), zero, b, x)
  end function

  !> Collective. z = M^-1 r by one multigrid cycle.
  integer function precondition(self, r, z)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: r(*)
    real(c_double), intent(inout) :: z(*)
    precondition = c_precondition(self%handle, r, z)
  end function

  !> Collective. y = A x.
  integer function multiply(self, x, y)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: y(*)
    multiply = c_multiply(self%handle, x, y)
  end function

  !> Collective. grad u, as in vectors(3, nx, ny, nz) or vectors(2, nx, ny).
  integer function gradient(self, u, vectors)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: vectors(*)
    gradient = c_gradient(self%handle, u, vectors)
  end function

  !> Collective. The same for -k grad u.
  integer function flux(self, u, vectors)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: u(*)
    real(c_double), intent(inout) :: vectors(*)
    flux = c_flux(self%handle, u, vectors)
  end function

  !> The fluxes have the shape of this rank's box, with one more along the axis.
  integer function face_flux(self, u, axis, fluxes)
    class(asor_solver), intent(in) :: self
    real(c_double), intent(in) :: u(*)
    integer, intent(in) :: axis
    real(c_double), intent(inout), contiguous, target :: fluxes(..)
    type(c_ptr) :: first
    integer(c_int64_t) :: count
    call point_at(fluxes, first, count)
    face_flux = c_face_flux(self%handle, u, int(axis, c_int), count, first)
  end function

  function message(self)
    class(asor_solver), intent(in) :: self
    character(len=:), allocatable :: message
    message = from_c(c_message(self%handle))
  end function

  function status(self)
    class(asor_solver), intent(in) :: self
    character(len=:), allocatable :: status
    status = from_c(c_status(self%handle))
  end function

  function method(self)
    class(asor_solver), intent(in) :: self
    character(len=:), allocatable :: method
    method = from_c(c_method(self%handle))
  end function

  function reason(self)
    class(asor_solver), intent(in) :: self
    character(len=:), allocatable :: reason
    reason = from_c(c_reason(self%handle))
  end function

  integer(c_int64_t) function iterations(self)
    class(asor_solver), intent(in) :: self
    iterations = c_iterations(self%handle)
  end function

  real(c_double) function relative_residual(self)
    class(asor_solver), intent(in) :: self
    relative_residual = c_relative_residual(self%handle)
  end function

  real(c_double) function omega(self)
    class(asor_solver), intent(in) :: self
    omega = c_omega(self%handle)
  end function

  real(c_double) function error_estimate(self)
    class(asor_solver), intent(in) :: self
    error_estimate = c_error_estimate(self%handle)
  end function

  integer function levels(self)
    class(asor_solver), intent(in) :: self
    levels = c_levels(self%handle)
  end function

  !> Level 0 is the finest.
  integer(c_int64_t) function level_unknowns(self, level)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: level
    level_unknowns = c_level_unknowns(self%handle, level)
  end function

  integer(c_int64_t) function level_nonzeros(self, level)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: level
    level_nonzeros = c_level_nonzeros(self%handle, level)
  end function

  integer(c_int64_t) function count_unknowns(self)
    class(asor_solver), intent(in) :: self
    count_unknowns = c_unknowns(self%handle)
  end function

  integer(c_int64_t) function fixed_cells(self)
    class(asor_solver), intent(in) :: self
    fixed_cells = c_fixed_cells(self%handle)
  end function

  integer(c_int64_t) function dead_cells(self)
    class(asor_solver), intent(in) :: self
    dead_cells = c_dead_cells(self%handle)
  end function

  integer(c_int64_t) function isolated_cells(self)
    class(asor_solver), intent(in) :: self
    isolated_cells = c_isolated_cells(self%handle)
  end function

  real(c_double) function least_coefficient(self)
    class(asor_solver), intent(in) :: self
    least_coefficient = c_least_coefficient(self%handle)
  end function

  real(c_double) function greatest_coefficient(self)
    class(asor_solver), intent(in) :: self
    greatest_coefficient = c_greatest_coefficient(self%handle)
  end function

  real(c_double) function effective_coefficient(self)
    class(asor_solver), intent(in) :: self
    effective_coefficient = c_effective_coefficient(self%handle)
  end function

  real(c_double) function wall_flux(self, side)
    class(asor_solver), intent(in) :: self
    integer, intent(in) :: side
    wall_flux = c_wall_flux(self%handle, side)
  end function

  real(c_double) function region_flux32(self, label)
    class(asor_solver), intent(in) :: self
    integer(c_int32_t), intent(in) :: label
    region_flux32 = c_region_flux(self%handle, int(label, c_int64_t))
  end function

  real(c_double) function region_flux64(self, label)
    class(asor_solver), intent(in) :: self
    integer(c_int64_t), intent(in) :: label
    region_flux64 = c_region_flux(self%handle, label)
  end function

  !> These two refer to an array, which must be contiguous.
  type(c_cell_values) function cell_values(given) result(cells)
    real(c_double), intent(in), target :: given(..)
    real(c_double), pointer :: number
    cells = c_cell_values()
    if (rank(given) == 0) then
      call c_f_pointer(c_loc(given), number)
      cells%value = number
    else
      call point_at(given, cells%values, cells%count)
    end if
  end function

  subroutine point_at(array, address, count)
    type(*), intent(in), target :: array(..)
    type(c_ptr), intent(out) :: address
    integer(c_int64_t), intent(out) :: count
    count = size(array, kind=c_int64_t)
    address = c_null_ptr
    if (count > 0) address = c_loc(array)
  end subroutine

  integer(c_int64_t) function count_of(values)
    real(c_double), intent(in), optional :: values(:)
    count_of = 0
    if (present(values)) count_of = size(values, kind=c_int64_t)
  end function

  real(c_double) function or_zero(given)
    real(c_double), intent(in), optional :: given
    or_zero = 0
    if (present(given)) or_zero = given
  end function

  integer(c_int64_t) function rows_of(offsets)
    integer, intent(in) :: offsets
    rows_of = max(offsets - 1, 0)
  end function

  integer function or_else(given, otherwise)
    integer, intent(in), optional :: given
    integer, intent(in) :: otherwise
    or_else = otherwise
    if (present(given)) or_else = given
  end function

  function from_c(string) result(copy)
    type(c_ptr), intent(in) :: string
    character(len=:), allocatable :: copy
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(string, letters, [strlen(string)])
    copy = transfer(letters, repeat(" ", size(letters)))
  end function

end module
