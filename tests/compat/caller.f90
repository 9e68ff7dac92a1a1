! Uses every public name that release 1.1 added to the Fortran API, and every keyword of its
! arguments. Never edit this file.
module parts
  use, intrinsic :: iso_c_binding
  use mpi
  use asor, only: asor_solver, asor_iteration, asor_watcher, asor_label_value, asor_success, &
                  asor_cell, asor_xmin, asor_xmax, asor_ymin, asor_ymax, asor_dirichlet, &
                  asor_robin, asor_periodic, asor_x, asor_y, asor_z
  implicit none

  integer, parameter :: dp = c_double
  integer :: rank, ranks

contains

  subroutine check(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    integer :: error
    if (holds) return
    write (0, "(a, i0, 2a)") "caller.f90: on rank ", rank, ", not so: ", claim
    call mpi_abort(mpi_comm_world, 1, error)
  end subroutine

  subroutine ok(code, claim)
    integer, intent(in) :: code
    character(len=*), intent(in) :: claim
    call check(code == asor_success, claim)
  end subroutine

  logical function near(a, b)
    real(dp), intent(in) :: a, b
    near = abs(a - b) < 1e-6_dp
  end function

  integer(c_int) function note_number(iteration, context) bind(c)
    type(asor_iteration), intent(in) :: iteration
    type(c_ptr), value :: context
    integer, pointer :: latest
    call c_f_pointer(context, latest)
    latest = int(iteration%number)
    note_number = 0
  end function

  !> Each rank has two unknowns of its own.
  subroutine a_matrix()
    type(asor_solver) :: solver
    real(dp) :: b(2), x(2), ones(2, 1) = 1
    call ok(solver%create(mpi_comm_world), "create")
    call ok(solver%set_matrix([0, 2, 4], 2*rank + [0, 1, 0, 1], [3d0, -1d0, -1d0, 3d0]), "matrix")
    call ok(solver%set_coordinates(coordinates=reshape(1d0*[0, rank, 1, rank], [2, 2])), "nodes")
    call ok(solver%set_near_null_space(vectors=ones), "near-null space")
    call ok(solver%multiply(x=ones, y=b), "multiply")
    call ok(solver%precondition(r=b, z=x), "precondition")
    call check(near(b(1), 2d0) .and. x(1) > 0, "products")
    x = 0
    call ok(solver%set_option("error-tol", "1e-6"), "error-tol")
    call ok(solver%solve(b, x), "solve")
    call check(solver%method() == "amg-cg", "method")
    call check(len(solver%reason()) > 0, "reason")
    call check(solver%levels() >= 1 .and. solver%error_estimate() >= 0, "levels")
    call check(solver%level_unknowns(level=0) == 2*ranks, "a level's unknowns")
    call check(solver%level_nonzeros(level=0) == 4*ranks, "a level's non-zeros")
    call solver%destroy()
  end subroutine

  !> A flow along x through 4 x 6 cells, which are periodic along y.
  subroutine media()
    type(asor_solver) :: solver
    procedure(asor_watcher), pointer :: watcher
    integer, target, save :: latest = 0
    real(dp) :: f(4, 6/ranks), u(4, 6/ranks), vectors(2, 4, 6/ranks)
    integer(c_int32_t) :: labels(4, 6/ranks)
    type(asor_label_value) :: materials(2), held(1)
    f = 0
    u = 0
    call ok(solver%create(mpi_comm_world), "create")
    call ok(solver%set_option("rtol", "1e-11"), "rtol")
    call ok(solver%set_option("method", "wolfe"), "method")
    call ok(solver%set_faces(axis=asor_x, positions=[0d0, 0.1d0, 0.3d0, 0.6d0, 1d0]), "faces")
    call ok(solver%set_wall(asor_ymin, asor_periodic), "periodic")
    call ok(solver%set_wall(asor_ymax, asor_periodic), "periodic")
    call ok(solver%set_wall(asor_xmin, asor_dirichlet, 1d0), "dirichlet")
    call ok(solver%set_robin_wall(side=asor_xmax, h=2d0, value=0d0, values=f(1, :)), "robin")
    call ok(solver%set_grid([4, 6], [0, 6*rank/ranks], [4, 6/ranks], asor_cell), "set_grid")
    call check(solver%set_medium(k=2d0, ky=5d0, kz=1d0) /= asor_success, "kz in 2D")
    call ok(solver%set_medium(k=f + 2, ky=5d0, shift=0d0), "set_medium")
    watcher => note_number
    call ok(solver%set_watcher(watcher=watcher, context=c_loc(latest)), "set_watcher")
    call ok(solver%solve(f, u), "solve")
    call check(latest > 0 .and. near(solver%wall_flux(side=asor_xmax), 1d0), "a wall's flux")
    call check(solver%effective_coefficient() < 0, "no effective k with a Robin wall")
    call ok(solver%gradient(u=u, vectors=vectors), "gradient")
    call check(near(vectors(1, 1, 1), -0.5d0), "the gradient's value")
    call ok(solver%flux(u=u, vectors=vectors), "flux")
    call check(near(vectors(1, 1, 1), 1d0), "the flux's value")

    ! The last column is dead, and the one before it is held.
    labels = spread([0, 0, 2, 3], 2, 6/ranks)
    materials = [asor_label_value(label=0, value=3d0), asor_label_value(3, 0d0)]
    held = [asor_label_value(2, 0d0)]
    call ok(solver%set_medium(regions=labels, materials=materials, fixed=held), "regions")
    call ok(solver%set_medium(regions64=int(labels, c_int64_t), materials=materials, fixed=held), &
            "regions64")
    call ok(solver%solve(f, u), "solve")
    call check(all([solver%unknowns(), solver%fixed_cells(), solver%dead_cells(), &
                    solver%isolated_cells()] == [12, 6, 6, 0]), "counts")
    call check(near(solver%least_coefficient(), 3d0), "the least k")
    call check(near(solver%greatest_coefficient(), 3d0), "the greatest k")
    call check(solver%region_flux(label=2) > 0, "a region's flux")
    call check(near(solver%region_flux(2_c_int64_t), -solver%wall_flux(asor_xmin)), "balance")
    call solver%destroy()
  end subroutine

end module

program caller
  use parts
  implicit none
  integer :: error
  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call mpi_comm_size(mpi_comm_world, ranks, error)
  call check(all([asor_robin, asor_periodic, asor_x, asor_y, asor_z] == [2, 3, 0, 1, 2]), "values")
  call a_matrix()
  call media()
  if (rank == 0) print "(a)", "all held"
  call mpi_finalize(error)
end program
